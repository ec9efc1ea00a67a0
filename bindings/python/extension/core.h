/* gnlcp._core: the thin layer between Python objects and gnlcp.h. The package checks and converts arguments first. */
#ifndef CORE_H
#define CORE_H

/* PY_SSIZE_T_CLEAN is left out on purpose, so that a '#' format fails in every build: one made with Python 3.13 would fail on 3.11. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>
#include <gnlcp.h>

/* From Python 3.12 on these take no reference, even for an older limited API, and a wheel built there would abort on 3.11. */
#undef Py_RETURN_NONE
#undef Py_RETURN_TRUE
#undef Py_RETURN_FALSE
#undef Py_RETURN_NOTIMPLEMENTED

/* The first exception of a call, held while the library unwinds. */
typedef struct {
    PyObject *type, *value, *traceback;
} failure;

/* Moves the current exception into the failure, and returns 1 for a callback to pass on. */
int failure_catch(failure *f);

/* Raises the held exception, or else the library's error if there was one. Non-zero if it raised. */
int failure_raise(failure *f, int code);

/* f or a Jacobian: a C function, or a Python callable and the converter for results that are not ready to use. */
typedef struct {
    gnlcp_function native;
    void *user;
    PyObject *callable, *convert;
    Py_ssize_t shape[2]; /* of one problem's result; the second is -1 for a vector, and the first if it may vary */
} evaluator;

/* For "O&": None, or (address, user, callable, convert, first, second). */
int evaluator_parse(PyObject *spec, void *target);

/* Calls Python with the point, which has rows if rows >= 0, and with an extra argument unless that is NULL. It takes over
 * the reference to the point, which may be NULL after an error. On success the view holds contiguous doubles, and the
 * caller releases it. */
int evaluator_call(const evaluator *e, PyObject *point, int32_t rows, PyObject *extra, Py_buffer *view);

/* As new_array for a vector, but fills the spare array instead if f has neither kept nor reshaped it. */
PyObject *recycled_array(PyObject **spare, Py_ssize_t length, const double *data);

/* A new NumPy array with a copy of the data, so that f may keep it or change it. */
PyObject *new_array(Py_ssize_t rows, Py_ssize_t length, const void *data);

/* A new NumPy vector, and the address of its data. */
PyObject *empty_array(Py_ssize_t length, double **data);

/* Whether it is a NumPy array and no subclass, which may have a mask. */
int is_plain_array(PyObject *value);

int holds_doubles(const Py_buffer *view);

/* For "O&": a model, or NULL for None. */
int model_parse(PyObject *capsule, void *target);

gnlcp_model_info model_info(const gnlcp_model *model);

/* For "O&": the address of a contiguous array that the caller keeps alive, or NULL for None. */
int address_parse(PyObject *array, void *target);

/* For "O&": the tuple of options. */
int options_parse(PyObject *tuple, void *target);

int calls_init(void);
extern PyMethodDef solver_methods[], shortcut_methods[], result_methods[], study_methods[], model_methods[], batch_methods[];

#endif
