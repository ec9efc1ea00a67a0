/* A sequence of affine problems in the mcp sign, and what a solver must provide to be timed on it. */
#ifndef SEQUENCE_H
#define SEQUENCE_H

#ifdef __cplusplus
extern "C" {
#endif

/* A row whose normal is not -1 is a tangent: its force lies between its bounds times the force of that row. */
typedef struct step {
    int n;
    const double *lower, *upper, *matrix, *q;
    const int *normal;
    int has_friction;
} step;

/* Set-up that a loop does once, outside the clock. */
void prepare(const step *first);

/* Solves one step. x is the solver's own, from one step to the next; it writes the forces. */
void solve_step(const step *problem, double *x, double *forces);

#ifdef __cplusplus
}
#endif

#endif
