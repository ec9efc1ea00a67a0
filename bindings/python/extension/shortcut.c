/* The short way for a model, C functions or a dense M, when every argument is ready to use. It raises nothing about
 * the form of an argument: it declines, and the package then converts it or says what is wrong. */
#include "handle.h"

#include <string.h>

/* A solver up to this size is kept for the next call with the same options. */
enum { MOST_TO_KEEP = 64, MOST_IN_LIST = 64 };

enum { TARGET, FUNCTION, Q, LOWER, UPPER, START, PARAMS, ARGUMENTS };

static PyObject *spare;
static gnlcp_options spare_options;

/* A number, a short list of numbers, or a contiguous array of doubles. */
typedef struct {
    Py_buffer view;
    int dimensions; /* -1 for None */
    Py_ssize_t count;
    double *data;
    double own[MOST_IN_LIST];
} numbers;

static int read_number(PyObject *value, double *number) {
    if (!PyLong_CheckExact(value) && !PyFloat_Check(value))
        return 0;
    *number = PyFloat_AsDouble(value);
    return *number != -1 || !PyErr_Occurred();
}

static int read_numbers(PyObject *value, numbers *to) {
    to->data = value == Py_None ? NULL : to->own;
    to->dimensions = value == Py_None ? -1 : 0;
    to->count = value != Py_None;
    if (is_plain_array(value)) {
        if (PyObject_GetBuffer(value, &to->view, PyBUF_ND | PyBUF_FORMAT) < 0)
            return 0;
        to->data = to->view.buf;
        to->dimensions = to->view.ndim;
        to->count = to->view.len / sizeof(double);
        return holds_doubles(&to->view);
    }
    if (!PyList_CheckExact(value))
        return value == Py_None || read_number(value, to->own);
    to->dimensions = 1;
    to->count = PyList_Size(value);
    for (Py_ssize_t k = 0; k < to->count; k++)
        if (k == MOST_IN_LIST || !read_number(PyList_GetItem(value, k), to->own + k))
            return 0;
    return 1;
}

static int read_choice(PyObject *value, const char *first, const char *second, int32_t *choice) {
    if (!PyUnicode_CheckExact(value))
        return 0;
    *choice = PyUnicode_CompareWithASCIIString(value, first) != 0;
    return !*choice || PyUnicode_CompareWithASCIIString(value, second) == 0;
}

static int read_count(PyObject *value, int64_t *count) {
    return value == Py_None || (PyLong_CheckExact(value) && (*count = PyLong_AsLongLong(value)) > 0);
}

/* From (convention, method, tol, max_evaluations, time_limit, memory_limit). */
static int read_options(PyObject *tuple, gnlcp_options *o) {
    static gnlcp_options defaults;
    if (!defaults.size)
        gnlcp_options_init(&defaults, sizeof defaults);
    memcpy(o, &defaults, sizeof *o);
    PyObject *time_limit = PyTuple_GetItem(tuple, 4);
    return read_choice(PyTuple_GetItem(tuple, 0), "gnlcp", "mcp", &o->convention) &&
           read_choice(PyTuple_GetItem(tuple, 1), "auto", "simplicial", &o->method) &&
           read_number(PyTuple_GetItem(tuple, 2), &o->tolerance) &&
           read_count(PyTuple_GetItem(tuple, 3), &o->max_evaluations) &&
           (time_limit == Py_None || read_number(time_limit, &o->time_limit)) &&
           read_count(PyTuple_GetItem(tuple, 5), &o->memory_limit);
}

/* The number of variables, given what is known of it so far, which is 0 if nothing is; or 0 to decline. */
static Py_ssize_t agree_on_size(const numbers *given, Py_ssize_t n) {
    for (int k = LOWER; k <= START; k++) {
        if (given[k].dimensions > 1 || (given[k].dimensions < 0 && k != START))
            return 0;
        if (given[k].dimensions == 1 && (!given[k].count || (n && given[k].count != n)))
            return 0;
        n = given[k].dimensions == 1 ? given[k].count : n;
    }
    return n > INT32_MAX ? 0 : n ? n : 1;
}

static void broadcast(const numbers *from, int32_t n, double *to) {
    for (int32_t i = 0; i < n; i++)
        to[i] = from->dimensions < 0 ? 0 : from->data[from->dimensions ? i : 0];
}

/* A new reference to a solver for one call. The spare is taken while it is in use. */
static PyObject *borrow(int32_t n, const gnlcp_options *options) {
    handle *h;
    PyObject *capsule = spare;
    if (!capsule || !handle_parse(capsule, &h) || h->n != n || memcmp(options, &spare_options, sizeof *options) != 0)
        return handle_create(n, options);
    spare = NULL;
    return capsule;
}

static void give_back(PyObject *capsule, int32_t n, const gnlcp_options *options) {
    if (n <= MOST_TO_KEEP) {
        PyObject *old = spare;
        spare = capsule;
        capsule = old;
        memcpy(&spare_options, options, sizeof *options);
    }
    Py_XDECREF(capsule);
}

/* From (address, user, address, user). params takes the place of the user data. */
static void read_functions(PyObject *tuple, const numbers *params, evaluator *both) {
    for (int k = 0; k < 2; k++) {
        both[k].native = (gnlcp_function)(uintptr_t)PyLong_AsVoidPtr(PyTuple_GetItem(tuple, 2 * k));
        both[k].user = params->dimensions >= 0 ? params->data : PyLong_AsVoidPtr(PyTuple_GetItem(tuple, 2 * k + 1));
    }
}

static PyObject *run(handle *h, PyObject *function, const gnlcp_model *model, const numbers *given) {
    if (!enter(h, Py_None, Py_None))
        return NULL;
    int is_linear = given[Q].dimensions >= 0;
    evaluator both[2] = {0};
    if (!is_linear && !model)
        read_functions(function, &given[PARAMS], both);
    double *x = h->point, *lower = x + h->n, *upper = lower + h->n;
    broadcast(&given[LOWER], h->n, lower);
    broadcast(&given[UPPER], h->n, upper);
    broadcast(&given[START], h->n, x);
    gnlcp_problem problem = pose(h, lower, upper, both);
    int code = is_linear || given[START].dimensions >= 0 ? GNLCP_OK : gnlcp_choose_start(h->n, lower, upper, x);
    if (code == GNLCP_OK)
        code = solve_posed(h, &problem, model, is_linear ? given[FUNCTION].data : NULL, given[model ? PARAMS : Q].data, x);
    return leave(h, code) ? NULL : result_of(h);
}

/* The size that M or a model demands; 0 for C functions, and -1 if the other arguments do not fit it. */
static Py_ssize_t size_of(const gnlcp_model *model, const numbers *given) {
    const numbers *matrix = &given[FUNCTION];
    if (given[Q].dimensions >= 0) {
        Py_ssize_t n = given[Q].count;
        int is_square = matrix->dimensions == 2 && matrix->view.shape[0] == n && matrix->view.shape[1] == n;
        return n && given[Q].dimensions == 1 && is_square ? n : -1;
    }
    if (!model)
        return 0;
    gnlcp_model_info info = model_info(model);
    return given[PARAMS].dimensions <= 1 && given[PARAMS].count == info.parameter_count ? info.n : -1;
}

static PyObject *solve_if_ready(PyObject *const *args, numbers *given) {
    int is_linear = args[Q] != Py_None, is_one_shot = PyTuple_CheckExact(args[TARGET]);
    const gnlcp_model *model = NULL;
    gnlcp_options options;
    handle *h = NULL;
    int is_ready = is_one_shot ? read_options(args[TARGET], &options) : handle_parse(args[TARGET], &h);
    if (!is_linear && !PyTuple_CheckExact(args[FUNCTION]))
        is_ready = is_ready && model_parse(args[FUNCTION], &model) && model;
    for (int k = is_linear ? FUNCTION : Q; k < ARGUMENTS && is_ready; k++)
        is_ready = read_numbers(args[k], &given[k]);
    Py_ssize_t n = is_ready ? size_of(model, given) : -1;
    if (n < 0 || !(n = agree_on_size(given, n || !h ? n : h->n)) || (h && n != h->n))
        return PyErr_Clear(), Py_NewRef(Py_None);
    if (h)
        return run(h, args[FUNCTION], model, given);
    PyObject *capsule = borrow((int32_t)n, &options);
    if (!capsule || !handle_parse(capsule, &h))
        return NULL;
    PyObject *result = run(h, args[FUNCTION], model, given);
    give_back(capsule, h->n, &options);
    return result;
}

/* (a solver or the options; M, a model, C functions or None; q or None; lower; upper; x0; params). None declines. */
static PyObject *try_solve(PyObject *module, PyObject *const *args, Py_ssize_t count) {
    if (count != ARGUMENTS)
        return (void)module, PyErr_Format(PyExc_TypeError, "try_solve takes %d arguments", ARGUMENTS);
    numbers given[ARGUMENTS];
    for (int k = 0; k < ARGUMENTS; k++)
        given[k].view.obj = NULL;
    PyObject *result = solve_if_ready(args, given);
    for (int k = 0; k < ARGUMENTS; k++)
        PyBuffer_Release(&given[k].view);
    return result;
}

PyMethodDef shortcut_methods[] = {
    {"try_solve", (PyCFunction)(void (*)(void))try_solve, METH_FASTCALL, NULL},
    {NULL, NULL, 0, NULL},
};
