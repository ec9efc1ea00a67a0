/* The Result of a solve. It is made here, since doing so in Python would take longer than a tiny solve. */
#include "handle.h"

#include <string.h>

enum { FIELDS = 16, STATUSES = GNLCP_PATH_ENDED + 1 };

static PyObject *result_type, *stages, *statuses[STATUSES];

static PyObject *use_results(PyObject *module, PyObject *args) {
    if (!PyArg_ParseTuple(args, "OO!", &result_type, &PyTuple_Type, &stages))
        return (void)module, NULL;
    Py_INCREF(result_type);
    Py_INCREF(stages);
    for (int32_t status = 0; status < STATUSES; status++)
        if (!(statuses[status] = PyUnicode_InternFromString(gnlcp_status_name(status))))
            return NULL;
    return Py_NewRef(Py_None);
}

PyObject *result_of(handle *h) {
    char message[320];
    double *x, *values;
    gnlcp_result r = {.size = sizeof r};
    PyObject *x_array = empty_array(h->n, &x), *values_array = x_array ? empty_array(h->n, &values) : NULL;
    if (!values_array || failure_raise(NULL, gnlcp_get_result(h->solver, x, values, &r)) ||
        failure_raise(NULL, gnlcp_get_message(h->solver, message, sizeof message))) {
        Py_XDECREF(x_array);
        Py_XDECREF(values_array);
        return NULL;
    }
    record(h, r.evaluations, r.residual);
    if (h->native_failed && r.status == GNLCP_CANCELLED) {
        r.status = GNLCP_CALLBACK_FAILED;
        strcpy(message, "Not solved: a callback failed.");
    }
    PyObject *fields[FIELDS] = {
        x_array, values_array, Py_NewRef(statuses[r.status]), PyUnicode_FromString(message),
        Py_XNewRef(PyTuple_GetItem(stages, r.stage)), PyFloat_FromDouble(r.residual), PyLong_FromLong(r.worst_index),
        PyLong_FromLongLong(r.evaluations), PyLong_FromLongLong(r.difference_evaluations),
        PyLong_FromLongLong(r.simplicial_evaluations), PyLong_FromLongLong(r.jacobian_evaluations),
        PyLong_FromLongLong(r.newton_steps), PyLong_FromLongLong(r.factorizations), PyLong_FromLongLong(r.pivots),
        PyLong_FromLongLong(r.levels), new_array(h->recorded, 2, h->history),
    };
    PyObject *arguments = PyErr_Occurred() ? NULL : PyTuple_New(FIELDS);
    for (int k = 0; k < FIELDS; k++) {
        if (arguments)
            PyTuple_SetItem(arguments, k, fields[k]);
        else
            Py_XDECREF(fields[k]);
    }
    PyObject *result = arguments ? PyObject_CallObject(result_type, arguments) : NULL;
    Py_XDECREF(arguments);
    return result;
}

static PyObject *result(PyObject *module, PyObject *capsule) {
    handle *h;
    return (void)module, handle_parse(capsule, &h) ? result_of(h) : NULL;
}

PyMethodDef result_methods[] = {
    {"use_results", use_results, METH_VARARGS, NULL},
    {"result", result, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
