/* Siconos wants its equations first and then variables z >= 0, so a lower bound is a shift and an upper one a multiplier. */
#include <MCP_cst.h>
#include <MixedComplementarityProblem.h>
#include <NonSmoothDrivers.h>
#include <NumericsMatrix.h>
#include <SolverOptions.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

typedef struct {
    problem *p;
    MixedComplementarityProblem mcp;
    SolverOptions *options;
    int total, plain;
    int *variable; /* of each z: first the n variables, then those that have a multiplier */
    double *z, *w, *x, *values, *jacobian;
} state;

static double shift(const problem *p, int i) { return isfinite(p->lower[i]) ? p->lower[i] : 0; }

static void unpack(state *s, const double *z, double *x) {
    for (int k = 0; k < s->p->n; k++)
        x[s->variable[k]] = z[k] + shift(s->p, s->variable[k]);
}

static void values(void *opaque, int total, double *z, double *w) {
    state *s = opaque;
    if (s->plain) {
        problem_values(s->p, z, w);
        return;
    }
    unpack(s, z, s->x);
    problem_values(s->p, s->x, s->values);
    for (int k = s->p->n; k < total; k++) {
        s->values[s->variable[k]] += z[k];
        w[k] = s->p->upper[s->variable[k]] - s->x[s->variable[k]];
    }
    for (int k = 0; k < s->p->n; k++)
        w[k] = s->values[s->variable[k]];
}

static void jacobian(void *opaque, int total, double *z, NumericsMatrix *matrix) {
    state *s = opaque;
    int n = s->p->n;
    if (s->plain) {
        problem_jacobian(s->p, z, matrix->matrix0, 1);
        return;
    }
    unpack(s, z, s->x);
    problem_jacobian(s->p, s->x, s->jacobian, 1);
    for (int column = 0; column < total; column++) {
        double *out = matrix->matrix0 + (size_t)column * total;
        int j = s->variable[column];
        for (int row = 0; row < n; row++)
            out[row] = column < n ? s->jacobian[(size_t)j * n + s->variable[row]] : s->variable[row] == j;
        for (int row = n; row < total; row++)
            out[row] = -(column < n && s->variable[row] == j);
    }
}

static void *open_solver(problem *p, const char *variant) {
    (void)variant;
    size_t n = p->n;
    state *s = calloc(1, sizeof *s);
    *s = (state){.p = p, .plain = 1, .variable = calloc(2 * n, sizeof(int)), .z = calloc(6 * n + n * n, sizeof(double))};
    s->w = s->z + 2 * n, s->x = s->w + 2 * n, s->values = s->x + n, s->jacobian = s->values + n;
    for (int pass = 0; pass < 3; pass++) {
        for (int i = 0; i < p->n; i++) {
            if (pass == 0 ? isinf(p->lower[i]) : isfinite(pass == 1 ? p->lower[i] : p->upper[i]))
                s->variable[s->total++] = i;
            s->plain &= p->lower[i] == 0 && isinf(p->upper[i]);
        }
        if (pass == 0)
            s->mcp.n1 = s->total;
    }
    s->mcp = (MixedComplementarityProblem){s->mcp.n1, s->total - s->mcp.n1, values, jacobian, NM_create(NM_DENSE, s->total, s->total), s};
    s->options = solver_options_create(SICONOS_MCP_NEWTON_FB_FBLSA);
    s->options->dparam[SICONOS_DPARAM_TOL] = TOLERANCE;
    s->options->iparam[SICONOS_IPARAM_MAX_ITER] = 200;
    return s;
}

static void solve(void *opaque, double *x) {
    state *s = opaque;
    for (int k = 0; k < s->total; k++)
        s->z[k] = k < s->p->n ? x[s->variable[k]] - shift(s->p, s->variable[k]) : 0;
    mcp_driver(&s->mcp, s->z, s->w, s->options);
    unpack(s, s->z, x);
}

static void close_solver(void *opaque) {
    state *s = opaque;
    solver_options_delete(s->options);
    NM_free(s->mcp.nabla_Fmcp);
    free(s->variable);
    free(s->z);
    free(s);
}

const runner siconos_runner = {open_solver, solve, close_solver};
