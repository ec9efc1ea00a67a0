/* Batches. They run with the GIL released; a Python f takes it for each call. */
#include "handle.h"

#include <string.h>

typedef struct {
    evaluator f, jacobian;
    int vectorized;
    Py_ssize_t parameters; /* doubles in a row */
    PyObject *progress;
    failure failed;
} context;

/* A Python f always goes through the vectorised interface, the one with room for a context, if need be a row at a time. */
static int call(context *c, const evaluator *e, int32_t n, int32_t count, const double *x, const void *p, double *out) {
    PyGILState_STATE gil = PyGILState_Ensure();
    int32_t rows = c->vectorized ? count : -1;
    PyObject *parameters = new_array(rows, c->parameters, p);
    Py_buffer view;
    int failed = (!parameters || evaluator_call(e, new_array(rows, n, x), rows, parameters, &view) < 0) &&
                 failure_catch(&c->failed);
    if (!failed) {
        memcpy(out, view.buf, view.len);
        PyBuffer_Release(&view);
    }
    Py_XDECREF(parameters);
    PyGILState_Release(gil);
    return failed;
}

static int on_function(int32_t n, int32_t count, const double *x, const void *p, double *out, void *c) {
    return call(c, &((context *)c)->f, n, count, x, p, out);
}

static int on_jacobian(int32_t n, int32_t count, const double *x, const void *p, double *out, void *c) {
    return call(c, &((context *)c)->jacobian, n, count, x, p, out);
}

static int on_progress(int64_t finished, int64_t count, void *user) {
    context *c = user;
    PyGILState_STATE gil = PyGILState_Ensure();
    int stop = c->failed.type || (PyErr_CheckSignals() < 0 && failure_catch(&c->failed));
    if (!stop && c->progress != Py_None) {
        PyObject *answer = PyObject_CallFunction(c->progress, "LL", (long long)finished, (long long)count);
        stop = answer ? answer == Py_True : failure_catch(&c->failed);
        Py_XDECREF(answer);
    }
    PyGILState_Release(gil);
    return stop;
}

static PyObject *solve_batch(PyObject *module, PyObject *args) {
    context c = {0};
    gnlcp_options options;
    gnlcp_batch b = {.size = sizeof b, .progress = on_progress, .user = &c};
    gnlcp_batch_results r = {.size = sizeof r};
    const gnlcp_model *model;
    const uint8_t *equations;
    int n;
    long long count, entries;
    if (!PyArg_ParseTuple(args, "iO&Liiip(O&O&)O&(O&O&O&O&)n(LO&O&)(O&O&O&O&O&)OO&", &n, options_parse, &options, &count,
                          &b.flags, &b.workers, &b.width, &c.vectorized, evaluator_parse, &c.f, evaluator_parse,
                          &c.jacobian, model_parse, &model, address_parse, &b.lower, address_parse, &b.upper,
                          address_parse, &b.start, address_parse, &b.parameters, &c.parameters, &entries, address_parse,
                          &b.sparsity_rows, address_parse, &b.sparsity_columns, address_parse, &r.x, address_parse,
                          &r.values, address_parse, &r.status, address_parse, &r.residual, address_parse,
                          &r.evaluations, &c.progress, address_parse, &equations))
        return (void)module, NULL;
    b.count = count;
    b.sparsity_count = entries;
    b.parameter_size = c.parameters * sizeof(double);
    if (c.f.native) {
        b.function = c.f.native;
        b.jacobian = c.jacobian.native;
    } else if (!model) {
        b.vectorized_function = on_function;
        b.vectorized_jacobian = c.jacobian.callable ? on_jacobian : NULL;
        b.width = c.vectorized ? b.width : 1;
    }
    handle *outer = innermost;
    innermost = NULL;
    PyThreadState *state = PyEval_SaveThread();
    int code;
    if (equations)
        code = gnlcp_solve_equations_batch(n, model, equations, &options, &b, &r);
    else
        code = model ? gnlcp_solve_model_batch(model, &options, &b, &r) : gnlcp_solve_batch(n, &options, &b, &r);
    PyEval_RestoreThread(state);
    innermost = outer;
    return failure_raise(&c.failed, code) ? NULL : Py_NewRef(Py_None);
}

PyMethodDef batch_methods[] = {
    {"solve_batch", solve_batch, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
