/* Calling Python from the solver, and carrying its exceptions back. */
#include "core.h"

#include <string.h>

static PyObject *numpy_empty, *numpy_array_type, *no_derivative_error;

int calls_init(void) {
    PyObject *numpy = PyImport_ImportModule("numpy");
    numpy_empty = numpy ? PyObject_GetAttrString(numpy, "empty") : NULL;
    numpy_array_type = numpy_empty ? PyObject_GetAttrString(numpy, "ndarray") : NULL;
    PyObject *linalg = numpy_array_type ? PyImport_ImportModule("numpy.linalg") : NULL;
    no_derivative_error = linalg ? PyObject_GetAttrString(linalg, "LinAlgError") : NULL;
    Py_XDECREF(numpy);
    Py_XDECREF(linalg);
    return no_derivative_error ? 0 : -1;
}

int failure_catch(failure *f) {
    if (f->type)
        PyErr_Clear();
    else
        PyErr_Fetch(&f->type, &f->value, &f->traceback);
    return 1;
}

int failure_raise(failure *f, int code) {
    if (f && f->type) {
        PyErr_Restore(f->type, f->value, f->traceback);
        *f = (failure){0};
        return 1;
    }
    if (code != GNLCP_OK) {
        PyObject *type = code == GNLCP_ERROR_ARGUMENT        ? PyExc_ValueError
                         : code == GNLCP_ERROR_MEMORY        ? PyExc_MemoryError
                         : code == GNLCP_ERROR_NO_DERIVATIVE ? no_derivative_error
                                                             : PyExc_RuntimeError;
        PyErr_SetString(type, gnlcp_last_error());
    }
    return code != GNLCP_OK;
}

int address_parse(PyObject *array, void *target) {
    Py_buffer view = {0};
    if (array != Py_None && PyObject_GetBuffer(array, &view, PyBUF_SIMPLE) < 0)
        return 0;
    *(void **)target = view.buf;
    PyBuffer_Release(&view);
    return 1;
}

int options_parse(PyObject *tuple, void *target) {
    gnlcp_options *o = target;
    long long evaluations, memory;
    gnlcp_options_init(o, sizeof *o);
    if (!PyArg_ParseTuple(tuple, "iidLdpL", &o->convention, &o->method, &o->tolerance, &evaluations, &o->time_limit,
                          &o->warm_start, &memory))
        return 0;
    o->max_evaluations = evaluations;
    o->memory_limit = memory ? memory : o->memory_limit;
    return 1;
}

int evaluator_parse(PyObject *spec, void *target) {
    evaluator *e = target;
    unsigned long long address = 0, user = 0;
    *e = (evaluator){0};
    if (spec != Py_None &&
        !PyArg_ParseTuple(spec, "KKOOnn", &address, &user, &e->callable, &e->convert, &e->shape[0], &e->shape[1]))
        return 0;
    e->native = (gnlcp_function)(uintptr_t)address;
    e->user = (void *)(uintptr_t)user;
    return 1;
}

/* Takes over the reference to the shape. */
static PyObject *array_of_shape(PyObject *shape, double **data) {
    PyObject *array = shape ? PyObject_CallFunctionObjArgs(numpy_empty, shape, NULL) : NULL;
    Py_XDECREF(shape);
    if (array && !address_parse(array, data))
        Py_CLEAR(array);
    return array;
}

PyObject *empty_array(Py_ssize_t length, double **data) { return array_of_shape(PyLong_FromSsize_t(length), data); }

PyObject *new_array(Py_ssize_t rows, Py_ssize_t length, const void *data) {
    double *target;
    PyObject *array = rows < 0 ? empty_array(length, &target) : array_of_shape(Py_BuildValue("nn", rows, length), &target);
    if (array && rows != 0 && length > 0)
        memcpy(target, data, (rows < 0 ? 1 : rows) * length * sizeof(double));
    return array;
}

int is_plain_array(PyObject *value) { return (PyObject *)Py_TYPE(value) == numpy_array_type; }

int holds_doubles(const Py_buffer *view) { return view->format && strcmp(view->format, "d") == 0; }

PyObject *recycled_array(PyObject **spare, Py_ssize_t length, const double *data) {
    Py_buffer view;
    if (*spare && Py_REFCNT(*spare) == 1 && PyObject_GetBuffer(*spare, &view, PyBUF_CONTIG | PyBUF_FORMAT) == 0) {
        int intact = holds_doubles(&view) && view.ndim == 1 && view.shape[0] == length;
        if (intact)
            memcpy(view.buf, data, view.len);
        PyBuffer_Release(&view);
        if (intact)
            return Py_NewRef(*spare);
    }
    PyErr_Clear();
    Py_XDECREF(*spare);
    return Py_XNewRef(*spare = new_array(-1, length, data));
}

/* Takes a view of the value if it is contiguous doubles of exactly the shape wanted. */
static int view_if_ready(const evaluator *e, int32_t rows, PyObject *value, Py_buffer *view) {
    if (e->shape[0] < 0 || !is_plain_array(value))
        return 0;
    if (PyObject_GetBuffer(value, view, PyBUF_ND | PyBUF_FORMAT) < 0) {
        PyErr_Clear();
        return 0;
    }
    int first = rows >= 0, matrix = e->shape[1] >= 0;
    if (holds_doubles(view) && view->ndim == first + 1 + matrix &&
        (!first || view->shape[0] == rows) && view->shape[first] == e->shape[0] &&
        (!matrix || view->shape[first + 1] == e->shape[1]))
        return 1;
    PyBuffer_Release(view);
    return 0;
}

int evaluator_call(const evaluator *e, PyObject *point, int32_t rows, PyObject *extra, Py_buffer *view) {
    PyObject *value = point ? PyObject_CallFunctionObjArgs(e->callable, point, extra, NULL) : NULL;
    Py_XDECREF(point);
    if (!value)
        return -1;
    int status = 0;
    if (!view_if_ready(e, rows, value, view)) {
        PyObject *converted = PyObject_CallFunction(e->convert, "Oi", value, rows);
        status = converted ? PyObject_GetBuffer(converted, view, PyBUF_SIMPLE) : -1;
        Py_XDECREF(converted);
    }
    Py_DECREF(value);
    return status;
}
