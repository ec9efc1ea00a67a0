/* Calls that look at a problem instead of solving it. */
#include "handle.h"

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

static PyObject *sensitivity(PyObject *module, PyObject *args) {
    handle *h;
    const gnlcp_model *model;
    evaluator both[2];
    double *lower, *upper, *x, *parameters, *weights, *out;
    int count;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O&O&O&O&i", handle_parse, &h, model_parse, &model, evaluator_parse, &both[0],
                          evaluator_parse, &both[1], address_parse, &lower, address_parse, &upper, address_parse, &x,
                          address_parse, &parameters, address_parse, &weights, address_parse, &out, &count) ||
        !enter(h, Py_None, Py_None))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    PyThreadState *state = PyEval_SaveThread();
    int code = gnlcp_sensitivity(h->solver, &problem, model, count, parameters, x, weights, out);
    PyEval_RestoreThread(state);
    return leave(h, code) ? NULL : Py_NewRef(Py_None);
}

static PyObject *list_findings(handle *h, int32_t count) {
    PyObject *list = PyList_New(0);
    for (int32_t k = 0; list && k < count; k++) {
        gnlcp_finding f = {.size = sizeof f};
        gnlcp_get_finding(h->solver, k, &f);
        PyObject *indices = PyBytes_FromStringAndSize((const char *)f.indices, f.count * (Py_ssize_t)sizeof(int32_t));
        PyObject *item = Py_BuildValue("sNs", f.name, indices, f.message);
        if (!item || PyList_Append(list, item) < 0)
            Py_CLEAR(list);
        Py_XDECREF(item);
    }
    return list;
}

/* The names are an array of addresses. Returns a kind, packed indices and a message for each finding. */
static PyObject *diagnose(PyObject *module, PyObject *args) {
    handle *h;
    const gnlcp_model *model;
    evaluator both[2];
    double *lower, *upper, *x, *parameters;
    const char **names;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O&O&O&", handle_parse, &h, model_parse, &model, evaluator_parse, &both[0],
                          evaluator_parse, &both[1], address_parse, &lower, address_parse, &upper, address_parse, &x,
                          address_parse, &parameters, address_parse, &names) ||
        !enter(h, Py_None, Py_None))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    int32_t count, k = model ? model_info(model).parameter_count : 0;
    PyThreadState *state = PyEval_SaveThread();
    int code = gnlcp_diagnose(h->solver, &problem, model, k, parameters, x, names, &count);
    PyEval_RestoreThread(state);
    return leave(h, code) ? NULL : list_findings(h, count);
}

/* Returns the status, the evaluations, the points, packed indices and the message; and an exception or None, so that
 * what was found before it is not lost. */
static PyObject *find_solutions(PyObject *module, PyObject *args) {
    handle *h;
    const gnlcp_model *model;
    evaluator both[2];
    double *lower, *upper, *x, *parameters;
    int most;
    PyObject *callback, *log;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&O&O&O&iOO", handle_parse, &h, model_parse, &model, evaluator_parse, &both[0],
                          evaluator_parse, &both[1], address_parse, &lower, address_parse, &upper, address_parse, &x,
                          address_parse, &parameters, &most, &callback, &log) ||
        !enter(h, callback, log))
        return (void)module, NULL;
    gnlcp_problem problem = pose(h, lower, upper, both);
    gnlcp_solutions s = {.size = sizeof s};
    int32_t k = model ? model_info(model).parameter_count : 0;
    PyThreadState *state = PyEval_SaveThread();
    int code = gnlcp_find_solutions(h->solver, &problem, model, k, parameters, x, most, &s);
    PyEval_RestoreThread(state);
    PyObject *type = NULL, *error = NULL, *traceback = NULL;
    if (leave(h, code)) {
        if (code != GNLCP_OK)
            return NULL;
        PyErr_Fetch(&type, &error, &traceback);
        PyErr_NormalizeException(&type, &error, &traceback);
        if (traceback)
            PyException_SetTraceback(error, traceback);
        Py_XDECREF(type);
        Py_XDECREF(traceback);
    }
    return Py_BuildValue("sLNNsN", gnlcp_status_name(s.status), (long long)s.evaluations, new_array(s.count, h->n, s.points),
                         PyByteArray_FromStringAndSize((const char *)s.indices, s.count * (Py_ssize_t)sizeof(int32_t)),
                         s.message, error ? error : Py_NewRef(Py_None));
}

PyMethodDef study_methods[] = {
    {"find_solutions", find_solutions, METH_VARARGS, NULL},
    {"diagnose", diagnose, METH_VARARGS, NULL},
    {"follow_path", follow_path, METH_VARARGS, NULL},
    {"check_jacobian", check_jacobian, METH_VARARGS, NULL},
    {"sensitivity", sensitivity, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
