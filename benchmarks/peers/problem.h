/* A benchmark problem in the MCP sign. Every solver gets these same callbacks. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include <stdint.h>
#include <stdio.h>

#define TOLERANCE 1e-8

/* In the order of FAMILIES in problems.py, which also says what data each has. */
enum family { LINEAR, CUBIC, WAVY, NETWORK, KINKED, GAME, BILLUPS, KOJIMA, NASH, WATSON, ECONOMY, SPARSE };

typedef struct {
    int family, n, nonzeros;
    double *lower, *upper, *start, *data;
    double *transposed, *scratch;
    int32_t *starts, *columns; /* compressed rows, for SPARSE */
    long evaluations;
} problem;

/* A solver under test. Only solve is timed. */
typedef struct {
    void *(*open)(problem *p, const char *variant);
    void (*solve)(void *state, double *x);
    void (*close)(void *state);
} runner;

extern const runner gnlcp_runner, siconos_runner, petsc_runner;

int problem_read(problem *p, FILE *file);
void problem_free(problem *p);
void problem_values(problem *p, const double *x, double *out);
int problem_has_jacobian(const problem *p);

/* By rows or by columns, whichever the solver wants; by differences if the family has no formula. */
void problem_jacobian(problem *p, const double *x, double *out, int by_columns);

/* The largest entry of the natural residual. */
double problem_residual(const problem *p, const double *x, const double *values);

#endif
