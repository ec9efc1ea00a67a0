/* A solver with its Python callbacks, and the state of the call in progress. */
#include "handle.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { SIGNAL_MILLISECONDS = 50 };

THREAD_LOCAL handle *innermost;

static void destroy(PyObject *capsule) {
    handle *h = PyCapsule_GetPointer(capsule, "gnlcp.solver");
    gnlcp_destroy(h->solver);
    free(h->point);
    free(h);
}

int handle_parse(PyObject *capsule, void *target) {
    return (*(handle **)target = PyCapsule_GetPointer(capsule, "gnlcp.solver")) != NULL;
}

int enter(handle *h, PyObject *callback, PyObject *log) {
    if (h->busy) {
        PyErr_SetString(PyExc_RuntimeError, "The solver is in use, by another thread or by the solve that called "
                                            "this function. Give each its own Solver.");
        return 0;
    }
    h->callback = callback == Py_None ? NULL : callback;
    h->log = log == Py_None ? NULL : log;
    h->outer = innermost;
    return h->busy = 1;
}

int leave(handle *h, int code) {
    innermost = h->outer;
    h->busy = 0;
    h->callback = h->log = NULL;
    return failure_raise(&h->failed, code);
}

/* When the history is full, every second entry makes room. */
void record(handle *h, int64_t evaluations, double residual) {
    if (h->recorded > 0 && h->history[h->recorded - 1][1] == residual)
        return;
    if (h->recorded == HISTORY) {
        for (h->recorded = 1; h->recorded < HISTORY / 2; h->recorded++)
            memcpy(h->history[h->recorded], h->history[2 * h->recorded], sizeof *h->history);
    }
    h->history[h->recorded][0] = (double)evaluations;
    h->history[h->recorded++][1] = residual;
}

/* This is read at every step, so Linux's coarse clock is worth its speed. */
static double milliseconds(void) {
#ifdef _WIN32
    return 1e3 * clock() / CLOCKS_PER_SEC;
#else
    struct timespec time;
#ifdef CLOCK_MONOTONIC_COARSE
    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
#else
    clock_gettime(CLOCK_MONOTONIC, &time);
#endif
    return 1e3 * time.tv_sec + 1e-6 * time.tv_nsec;
#endif
}

static int on_progress(const gnlcp_progress *p, void *user) {
    handle *h = user;
    record(h, p->evaluations, p->residual);
    double now = milliseconds();
    if (!h->callback && !h->failed.type && now < h->next_signal_check)
        return 0;
    h->next_signal_check = now + SIGNAL_MILLISECONDS;

    PyGILState_STATE gil = PyGILState_Ensure();
    int stop = h->failed.type || (PyErr_CheckSignals() < 0 && failure_catch(&h->failed));
    if (!stop && h->callback) {
        PyObject *answer = PyObject_CallFunction(h->callback, "iNdL", p->stage, new_array(-1, p->n, p->x), p->residual,
                                                 (long long)p->evaluations);
        stop = answer ? answer == Py_True : failure_catch(&h->failed);
        Py_XDECREF(answer);
    }
    PyGILState_Release(gil);
    return stop;
}

void on_log(const char *line, void *user) {
    handle *h = user;
    PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *answer = h->log ? PyObject_CallFunction(h->log, "s", line) : Py_NewRef(Py_None);
    if (!answer)
        failure_catch(&h->failed);
    Py_XDECREF(answer);
    PyGILState_Release(gil);
}

int evaluate(handle *h, const evaluator *e, const double *x, double *out) {
    if (e->native)
        return e->native(h->n, x, out, e->user) || h->native_failed;
    PyGILState_STATE gil = PyGILState_Ensure();
    Py_buffer view;
    int failed = evaluator_call(e, new_array(-1, h->n, x), -1, NULL, &view) < 0 && failure_catch(&h->failed);
    if (!failed) {
        memcpy(out, view.buf, view.len);
        PyBuffer_Release(&view);
    }
    PyGILState_Release(gil);
    return failed;
}

static int on_function(int32_t n, const double *x, double *out, void *h) {
    return (void)n, evaluate(h, &((handle *)h)->f, x, out);
}

static int on_jacobian(int32_t n, const double *x, double *out, void *h) {
    return (void)n, evaluate(h, &((handle *)h)->jacobian, x, out);
}

gnlcp_problem pose(handle *h, const double *lower, const double *upper, const evaluator *both) {
    h->recorded = h->native_failed = 0;
    h->f = both ? both[0] : (evaluator){0};
    h->jacobian = both ? both[1] : (evaluator){0};
    if (h->f.native || h->jacobian.native)
        innermost = h;
    return (gnlcp_problem){.size = sizeof(gnlcp_problem), .lower = lower, .upper = upper, .function = on_function,
                           .jacobian = h->jacobian.callable || h->jacobian.native ? on_jacobian : NULL,
                           .user = h, .progress = on_progress, .log = h->log ? on_log : NULL};
}

int solve_posed(handle *h, const gnlcp_problem *problem, const gnlcp_model *model, const double *matrix,
                const double *numbers, double *x) {
    gnlcp_result result = {.size = sizeof result};
    PyThreadState *state = PyEval_SaveThread();
    int code;
    if (model)
        code = gnlcp_solve_model(h->solver, problem, model, model_info(model).parameter_count, numbers, x, &result);
    else if (numbers)
        code = gnlcp_solve_linear(h->solver, problem, matrix, numbers, x, &result);
    else
        code = gnlcp_solve(h->solver, problem, x, &result);
    PyEval_RestoreThread(state);
    return code;
}

PyObject *handle_create(int32_t n, const gnlcp_options *options) {
    gnlcp_solver *solver;
    if (failure_raise(NULL, gnlcp_create(n, options, &solver)))
        return NULL;
    handle *h = malloc(sizeof *h);
    PyObject *capsule = h ? PyCapsule_New(h, "gnlcp.solver", destroy) : PyErr_NoMemory();
    if (!capsule)
        return gnlcp_destroy(solver), free(h), NULL;
    memset(h, 0, offsetof(handle, history));
    h->solver = solver;
    if (handle_resize(h, n))
        Py_CLEAR(capsule);
    return capsule;
}

int handle_resize(handle *h, int32_t n) {
    if (n > h->capacity) {
        double *point = realloc(h->point, HANDLE_VECTORS * sizeof(double) * n);
        if (!point)
            return PyErr_NoMemory(), 1;
        h->point = point;
        h->capacity = n;
    }
    if (failure_raise(NULL, gnlcp_resize(h->solver, n)))
        return 1;
    h->n = n;
    return 0;
}
