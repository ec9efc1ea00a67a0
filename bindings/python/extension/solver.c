/* Single solves. Python functions are driven by ask and tell, so that jac may change the sparsity pattern. */
#include "core.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { HISTORY = 256, SIGNAL_MILLISECONDS = 50, LEAST_TO_RELEASE_GIL = 64 };

typedef struct {
    gnlcp_solver *solver;
    int32_t n;
    int busy;
    int native_failed; /* a C function returned non-zero in a conversation, or swallowed an exception */
    evaluator f, jacobian;
    PyObject *callback, *log; /* borrowed for the length of one call */
    failure failed;
    double next_signal_check;
    int recorded;
    double history[HISTORY][2];
    double point[]; /* and after it, the values of a C function */
} handle;

static void destroy(PyObject *capsule) {
    handle *h = PyCapsule_GetPointer(capsule, "gnlcp.solver");
    gnlcp_destroy(h->solver);
    free(h);
}

static int handle_parse(PyObject *capsule, void *target) {
    return (*(handle **)target = PyCapsule_GetPointer(capsule, "gnlcp.solver")) != NULL;
}

static int enter(handle *h, PyObject *callback, PyObject *log) {
    if (h->busy) {
        PyErr_SetString(PyExc_RuntimeError, "The solver is in use, by another thread or by the solve that called "
                                            "this function. Give each its own Solver.");
        return 0;
    }
    h->callback = callback == Py_None ? NULL : callback;
    h->log = log == Py_None ? NULL : log;
    return h->busy = 1;
}

/* Non-zero if it raised. */
static int leave(handle *h, int code) {
    h->busy = 0;
    h->callback = h->log = NULL;
    return failure_raise(&h->failed, code);
}

/* When the history is full, every second entry makes room. */
static void record(handle *h, int64_t evaluations, double residual) {
    if (h->recorded > 0 && h->history[h->recorded - 1][1] == residual)
        return;
    if (h->recorded == HISTORY) {
        for (h->recorded = 1; h->recorded < HISTORY / 2; h->recorded++)
            memcpy(h->history[h->recorded], h->history[2 * h->recorded], sizeof *h->history);
    }
    h->history[h->recorded][0] = (double)evaluations;
    h->history[h->recorded++][1] = residual;
}

static int on_progress(const gnlcp_progress *p, void *user) {
    handle *h = user;
    record(h, p->evaluations, p->residual);
    struct timespec clock;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &clock);
    double now = 1e3 * clock.tv_sec + 1e-6 * clock.tv_nsec;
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

static void on_log(const char *line, void *user) {
    handle *h = user;
    PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *answer = h->log ? PyObject_CallFunction(h->log, "s", line) : Py_NewRef(Py_None);
    if (!answer)
        failure_catch(&h->failed);
    Py_XDECREF(answer);
    PyGILState_Release(gil);
}

/* For the calls that are given the callbacks themselves. The result has a fixed length there. */
static int evaluate(handle *h, const evaluator *e, const double *x, double *out) {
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

static gnlcp_problem pose(handle *h, const double *lower, const double *upper, const evaluator *both) {
    h->recorded = h->native_failed = 0;
    h->f = both ? both[0] : (evaluator){0};
    h->jacobian = both ? both[1] : (evaluator){0};
    return (gnlcp_problem){sizeof(gnlcp_problem), lower, upper, on_function, h->jacobian.callable ? on_jacobian : NULL,
                           h, on_progress, h->log ? on_log : NULL};
}

static int ask_once(handle *h, int32_t *request) {
    PyThreadState *state = h->n >= LEAST_TO_RELEASE_GIL ? PyEval_SaveThread() : NULL;
    int code = gnlcp_ask(h->solver, request, h->point);
    if (state)
        PyEval_RestoreThread(state);
    return code;
}

/* Answers with a C function, and without the GIL, until Python is needed or the solve has ended. */
static int ask_past_native(handle *h, int32_t *request) {
    /* The NaN with which the library marks output, so that it can name what f leaves unwritten. */
    static const uint64_t unwritten = 0x7FF80000DEADF00D;
    double *values = h->point + h->n;
    PyThreadState *state = PyEval_SaveThread();
    int code;
    while ((code = gnlcp_ask(h->solver, request, h->point)) == GNLCP_OK && *request == GNLCP_REQUEST_FUNCTION) {
        for (int32_t i = 0; i < h->n; i++)
            memcpy(values + i, &unwritten, sizeof unwritten);
        h->native_failed = evaluate(h, &h->f, h->point, values);
        if ((code = h->native_failed ? gnlcp_cancel(h->solver) : gnlcp_tell(h->solver, values, h->n)) != GNLCP_OK)
            break;
    }
    PyEval_RestoreThread(state);
    return code;
}

static int converse(handle *h, const gnlcp_problem *problem, const double *x) {
    int32_t request;
    PyObject *spare = NULL;
    int (*ask_next)(handle *, int32_t *) = h->f.native ? ask_past_native : ask_once;
    int code = gnlcp_start(h->solver, problem, x, problem->jacobian != NULL);
    while (code == GNLCP_OK && (code = ask_next(h, &request)) == GNLCP_OK && request != GNLCP_REQUEST_DONE) {
        const evaluator *e = request == GNLCP_REQUEST_FUNCTION ? &h->f : &h->jacobian;
        Py_buffer view;
        if (evaluator_call(e, recycled_array(&spare, h->n, h->point), -1, NULL, &view) < 0) {
            failure_catch(&h->failed);
            code = gnlcp_cancel(h->solver);
            continue;
        }
        code = gnlcp_tell(h->solver, view.buf, view.len / sizeof(double));
        PyBuffer_Release(&view);
    }
    Py_XDECREF(spare);
    char message[320];
    if (code == GNLCP_OK && h->log && gnlcp_get_message(h->solver, message, sizeof message) == GNLCP_OK)
        on_log(message, h);
    return code;
}

static PyObject *create(PyObject *module, PyObject *args) {
    int n;
    gnlcp_options options;
    gnlcp_solver *solver;
    if (!PyArg_ParseTuple(args, "iO&", &n, options_parse, &options) ||
        failure_raise(NULL, gnlcp_create(n, &options, &solver)))
        return NULL;
    handle *h = malloc(sizeof *h + 2 * sizeof(double) * n);
    PyObject *capsule = h ? PyCapsule_New(h, "gnlcp.solver", destroy) : PyErr_NoMemory();
    if (!capsule)
        return (void)module, gnlcp_destroy(solver), free(h), NULL;
    memset(h, 0, offsetof(handle, history));
    h->solver = solver;
    h->n = n;
    return capsule;
}

static PyObject *set_sparsity(PyObject *module, PyObject *args) {
    handle *h;
    long long count;
    int32_t *rows, *columns;
    if (!PyArg_ParseTuple(args, "O&LO&O&", handle_parse, &h, &count, address_parse, &rows, address_parse, &columns) ||
        failure_raise(NULL, gnlcp_set_sparsity(h->solver, count, rows, columns)))
        return (void)module, NULL;
    return Py_NewRef(Py_None);
}

static PyObject *choose_start(PyObject *module, PyObject *args) {
    int n;
    double *lower, *upper, *x;
    if (!PyArg_ParseTuple(args, "iO&O&O&", &n, address_parse, &lower, address_parse, &upper, address_parse, &x) ||
        failure_raise(NULL, gnlcp_choose_start(n, lower, upper, x)))
        return (void)module, NULL;
    return Py_NewRef(Py_None);
}

/* With a matrix it solves the affine problem. x is scratch; result() has the answer. */
static PyObject *solve(PyObject *module, PyObject *args) {
    handle *h;
    evaluator both[2];
    double *lower, *upper, *x, *matrix, *q;
    PyObject *callback, *log;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O&O&OO", handle_parse, &h, evaluator_parse, &both[0], evaluator_parse,
                          &both[1], address_parse, &matrix, address_parse, &q, address_parse, &lower, address_parse,
                          &upper, address_parse, &x, &callback, &log) ||
        !enter(h, callback, log))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    gnlcp_result result = {.size = sizeof result};
    int code;
    if (q || h->jacobian.native || (h->f.native && !h->jacobian.callable)) {
        PyThreadState *state = PyEval_SaveThread();
        code = q ? gnlcp_solve_linear(h->solver, &problem, matrix, q, x, &result)
                 : gnlcp_solve(h->solver, &problem, x, &result);
        PyEval_RestoreThread(state);
    } else {
        code = converse(h, &problem, x);
    }
    return leave(h, code) ? NULL : Py_NewRef(Py_None);
}

static PyObject *result(PyObject *module, PyObject *args) {
    handle *h;
    double *x, *values;
    char message[320];
    gnlcp_result r = {.size = sizeof r};
    if (!PyArg_ParseTuple(args, "O&O&O&", handle_parse, &h, address_parse, &x, address_parse, &values) ||
        failure_raise(NULL, gnlcp_get_result(h->solver, x, values, &r)) ||
        failure_raise(NULL, gnlcp_get_message(h->solver, message, sizeof message)))
        return (void)module, NULL;
    record(h, r.evaluations, r.residual);
    if (h->native_failed && r.status == GNLCP_CANCELLED) {
        r.status = GNLCP_CALLBACK_FAILED;
        strcpy(message, "Not solved: a callback failed.");
    }
    return Py_BuildValue("ssidiLLLLLLLLN", gnlcp_status_name(r.status), message, r.stage, r.residual, r.worst_index,
                         (long long)r.evaluations, (long long)r.difference_evaluations,
                         (long long)r.simplicial_evaluations, (long long)r.jacobian_evaluations,
                         (long long)r.newton_steps, (long long)r.factorizations, (long long)r.pivots,
                         (long long)r.levels, new_array(h->recorded, 2, h->history));
}

static PyObject *start(PyObject *module, PyObject *args) {
    handle *h;
    double *lower, *upper, *x;
    int has_jacobian;
    if (!PyArg_ParseTuple(args, "O&O&O&O&p", handle_parse, &h, address_parse, &lower, address_parse, &upper,
                          address_parse, &x, &has_jacobian) ||
        !enter(h, Py_None, Py_None))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, NULL);
    return leave(h, gnlcp_start(h->solver, &problem, x, has_jacobian)) ? NULL : Py_NewRef(Py_None);
}

static PyObject *ask(PyObject *module, PyObject *capsule) {
    handle *h;
    int32_t request;
    if (!handle_parse(capsule, &h) || !enter(h, Py_None, Py_None) || leave(h, ask_once(h, &request)))
        return (void)module, NULL;
    return Py_BuildValue("iN", request, new_array(-1, h->n, h->point));
}

static PyObject *tell(PyObject *module, PyObject *args) {
    handle *h;
    double *answer;
    long long count;
    if (!PyArg_ParseTuple(args, "O&O&L", handle_parse, &h, address_parse, &answer, &count) ||
        !enter(h, Py_None, Py_None))
        return (void)module, NULL;
    return leave(h, gnlcp_tell(h->solver, answer, count)) ? NULL : Py_NewRef(Py_None);
}

static PyObject *cancel(PyObject *module, PyObject *capsule) {
    handle *h;
    if (!handle_parse(capsule, &h) || failure_raise(NULL, gnlcp_cancel(h->solver)))
        return (void)module, NULL;
    return Py_NewRef(Py_None);
}

static PyObject *fail(PyObject *module, PyObject *capsule) {
    handle *h;
    if (!handle_parse(capsule, &h))
        return (void)module, NULL;
    h->native_failed = 1;
    return Py_NewRef(Py_None);
}

static PyObject *require_idle(PyObject *module, PyObject *capsule) {
    handle *h;
    if (!handle_parse(capsule, &h) || !enter(h, Py_None, Py_None) || leave(h, GNLCP_OK))
        return (void)module, NULL;
    return Py_NewRef(Py_None);
}

static PyObject *follow_path(PyObject *module, PyObject *args) {
    handle *h;
    evaluator both[2] = {0};
    double *lower, *upper, *x;
    int grid;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&i", handle_parse, &h, evaluator_parse, &both[0], address_parse, &lower,
                          address_parse, &upper, address_parse, &x, &grid) ||
        !enter(h, Py_None, Py_None))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    gnlcp_path path = {.size = sizeof path};
    PyThreadState *state = PyEval_SaveThread();
    int code = gnlcp_follow_path(h->solver, &problem, x, grid, &path);
    PyEval_RestoreThread(state);
    if (leave(h, code))
        return NULL;
    return Py_BuildValue("sLNNN", gnlcp_status_name(path.status), (long long)path.evaluations,
                         new_array(path.count, h->n, path.points), new_array(-1, path.count, path.rho),
                         PyByteArray_FromStringAndSize((const char *)path.signs, (Py_ssize_t)path.count * h->n));
}

static PyObject *check_jacobian(PyObject *module, PyObject *args) {
    handle *h;
    evaluator both[2];
    double *lower, *upper, *x;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&", handle_parse, &h, evaluator_parse, &both[0], evaluator_parse, &both[1],
                          address_parse, &lower, address_parse, &upper, address_parse, &x) ||
        !enter(h, Py_None, Py_None))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    gnlcp_jacobian_check c = {.size = sizeof c};
    if (leave(h, gnlcp_check_jacobian(h->solver, &problem, x, &c)))
        return NULL;
    return Py_BuildValue("iiddd", c.row, c.column, c.given, c.estimate, c.error);
}

PyMethodDef solver_methods[] = {
    {"create", create, METH_VARARGS, NULL},
    {"set_sparsity", set_sparsity, METH_VARARGS, NULL},
    {"choose_start", choose_start, METH_VARARGS, NULL},
    {"solve", solve, METH_VARARGS, NULL},
    {"result", result, METH_VARARGS, NULL},
    {"start", start, METH_VARARGS, NULL},
    {"ask", ask, METH_O, NULL},
    {"tell", tell, METH_VARARGS, NULL},
    {"cancel", cancel, METH_O, NULL},
    {"fail", fail, METH_O, NULL},
    {"require_idle", require_idle, METH_O, NULL},
    {"follow_path", follow_path, METH_VARARGS, NULL},
    {"check_jacobian", check_jacobian, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
