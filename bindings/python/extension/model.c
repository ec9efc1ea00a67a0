/* Models. The package has checked the lengths of the arrays. */
#include "core.h"

static void destroy(PyObject *capsule) { gnlcp_model_destroy(PyCapsule_GetPointer(capsule, "gnlcp.model")); }

int model_parse(PyObject *capsule, void *target) {
    *(void **)target = capsule == Py_None ? NULL : PyCapsule_GetPointer(capsule, "gnlcp.model");
    return capsule == Py_None || *(void **)target;
}

gnlcp_model_info model_info(const gnlcp_model *model) {
    gnlcp_model_info info = {.size = sizeof info};
    gnlcp_model_describe(model, &info);
    return info;
}

static PyObject *compile(PyObject *module, PyObject *args) {
    int n, k;
    PyObject *recording;
    char *nodes;
    Py_ssize_t bytes;
    int32_t *outputs;
    gnlcp_model *model;
    if (!PyArg_ParseTuple(args, "iiSO&", &n, &k, &recording, address_parse, &outputs) ||
        PyBytes_AsStringAndSize(recording, &nodes, &bytes) < 0)
        return (void)module, NULL;
    size_t count = (size_t)bytes / sizeof(gnlcp_node);
    PyThreadState *state = PyEval_SaveThread();
    int code = gnlcp_model_create(n, k, count > INT32_MAX ? -1 : (int32_t)count, (const gnlcp_node *)nodes, outputs, &model);
    PyEval_RestoreThread(state);
    PyObject *capsule = failure_raise(NULL, code) ? NULL : PyCapsule_New(model, "gnlcp.model", destroy);
    if (!capsule)
        gnlcp_model_destroy(model);
    return capsule;
}

static PyObject *pattern(PyObject *module, PyObject *capsule) {
    const gnlcp_model *model;
    if (!model_parse(capsule, &model))
        return (void)module, NULL;
    gnlcp_model_info info = model_info(model);
    Py_ssize_t bytes = info.sparsity_count * sizeof(int32_t);
    return Py_BuildValue("NN", PyBytes_FromStringAndSize((const char *)info.sparsity_rows, bytes),
                         PyBytes_FromStringAndSize((const char *)info.sparsity_columns, bytes));
}

static PyObject *evaluate(PyObject *module, PyObject *args) {
    const gnlcp_model *model;
    double *x, *parameters, *values, *entries;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O&", model_parse, &model, address_parse, &x, address_parse, &parameters,
                          address_parse, &values, address_parse, &entries))
        return (void)module, NULL;
    PyThreadState *state = PyEval_SaveThread();
    int code = gnlcp_model_evaluate(model, x, parameters, values, entries);
    PyEval_RestoreThread(state);
    return failure_raise(NULL, code) ? NULL : Py_NewRef(Py_None);
}

PyMethodDef model_methods[] = {
    {"compile", compile, METH_VARARGS, NULL},
    {"pattern", pattern, METH_O, NULL},
    {"evaluate", evaluate, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};
