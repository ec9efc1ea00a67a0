/* What a Python Solver holds. */
#ifndef HANDLE_H
#define HANDLE_H

#include "core.h"

#ifdef _MSC_VER
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif

enum { HISTORY = 256, HANDLE_VECTORS = 3 };

typedef struct handle {
    gnlcp_solver *solver;
    int32_t n, capacity;
    double *point; /* and after it, room for two more vectors */
    int busy;
    int native_failed; /* a C function returned non-zero in a conversation, or swallowed an exception */
    evaluator f, jacobian;
    PyObject *callback, *log; /* borrowed for the length of one call */
    failure failed;
    struct handle *outer;
    double next_signal_check;
    int recorded;
    double history[HISTORY][2];
} handle;

/* The latest call on this thread that has a C function, to which an exception swallowed there belongs. */
extern THREAD_LOCAL handle *innermost;

/* A capsule. */
PyObject *handle_create(int32_t n, const gnlcp_options *options);

/* Non-zero if it raised. */
int handle_resize(handle *h, int32_t n);

/* For "O&". */
int handle_parse(PyObject *capsule, void *target);

/* Takes the sole use of the solver; zero if it raised. */
int enter(handle *h, PyObject *callback, PyObject *log);

/* Gives it back; non-zero if it raised. */
int leave(handle *h, int code);

/* The problem with these bounds, and with f and its Jacobian unless both is NULL. */
gnlcp_problem pose(handle *h, const double *lower, const double *upper, const evaluator *both);

/* Solves without the GIL: a model with the numbers as its parameters, M with the numbers as q, or else the callbacks. */
int solve_posed(handle *h, const gnlcp_problem *problem, const gnlcp_model *model, const double *matrix,
                const double *numbers, double *x);

/* Calls a function whose result has a fixed length. */
int evaluate(handle *h, const evaluator *e, const double *x, double *out);

void record(handle *h, int64_t evaluations, double residual);
void on_log(const char *line, void *user);

/* The last solve, as a Result. */
PyObject *result_of(handle *h);

#endif
