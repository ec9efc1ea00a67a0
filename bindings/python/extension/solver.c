/* Single solves. Python functions are driven by ask and tell, so that jac may change the sparsity pattern. */
#include "handle.h"

#include <string.h>

enum { LEAST_TO_RELEASE_GIL = 64 };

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
    return (void)module, PyArg_ParseTuple(args, "iO&", &n, options_parse, &options) ? handle_create(n, &options) : NULL;
}

static PyObject *resize(PyObject *module, PyObject *args) {
    handle *h;
    int n;
    if (!PyArg_ParseTuple(args, "O&i", handle_parse, &h, &n) || !enter(h, Py_None, Py_None) || leave(h, GNLCP_OK) ||
        handle_resize(h, n))
        return (void)module, NULL;
    return Py_NewRef(Py_None);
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

static PyObject *set_equations(PyObject *module, PyObject *args) {
    handle *h;
    uint8_t *equations;
    if (!PyArg_ParseTuple(args, "O&O&", handle_parse, &h, address_parse, &equations) ||
        failure_raise(NULL, gnlcp_set_equations(h->solver, equations)))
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

/* The numbers are the parameters of a model, or the q of an affine problem. x is scratch; result() has the answer. */
static PyObject *solve(PyObject *module, PyObject *args) {
    handle *h;
    const gnlcp_model *model;
    evaluator both[2];
    double *lower, *upper, *x, *matrix, *numbers;
    PyObject *callback, *log;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O&O&O&OO", handle_parse, &h, model_parse, &model, evaluator_parse, &both[0],
                          evaluator_parse, &both[1], address_parse, &matrix, address_parse, &numbers, address_parse,
                          &lower, address_parse, &upper, address_parse, &x, &callback, &log) ||
        !enter(h, callback, log))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    int is_driven_by_library = model || numbers || h->jacobian.native || (h->f.native && !h->jacobian.callable);
    int code = is_driven_by_library ? solve_posed(h, &problem, model, matrix, numbers, x) : converse(h, &problem, x);
    return leave(h, code) ? NULL : Py_NewRef(Py_None);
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

/* Ends the innermost call on this thread with an exception that its C function swallowed. False if there is none. */
static PyObject *fail(PyObject *module, PyObject *error) {
    if (innermost) {
        PyErr_SetObject((PyObject *)Py_TYPE(error), error);
        innermost->native_failed = failure_catch(&innermost->failed);
    }
    return (void)module, PyBool_FromLong(innermost != NULL);
}

static PyObject *require_idle(PyObject *module, PyObject *capsule) {
    handle *h;
    if (!handle_parse(capsule, &h) || !enter(h, Py_None, Py_None) || leave(h, GNLCP_OK))
        return (void)module, NULL;
    return Py_NewRef(Py_None);
}

PyMethodDef solver_methods[] = {
    {"create", create, METH_VARARGS, NULL},
    {"resize", resize, METH_VARARGS, NULL},
    {"set_sparsity", set_sparsity, METH_VARARGS, NULL},
    {"set_equations", set_equations, METH_VARARGS, NULL},
    {"choose_start", choose_start, METH_VARARGS, NULL},
    {"solve", solve, METH_VARARGS, NULL},
    {"start", start, METH_VARARGS, NULL},
    {"ask", ask, METH_O, NULL},
    {"tell", tell, METH_VARARGS, NULL},
    {"cancel", cancel, METH_O, NULL},
    {"fail", fail, METH_O, NULL},
    {"require_idle", require_idle, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
