#include <gnlcp.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

typedef struct {
    gnlcp_solver *solver;
    gnlcp_problem problem;
} state;

static int values(int32_t n, const double *x, double *out, void *user) {
    (void)n;
    problem_values(user, x, out);
    return 0;
}

static int jacobian(int32_t n, const double *x, double *out, void *user) {
    (void)n;
    problem_jacobian(user, x, out, 0);
    return 0;
}

static void check(int code) {
    if (code != GNLCP_OK) {
        fprintf(stderr, "%s\n", gnlcp_last_error());
        exit(1);
    }
}

static void *open_solver(problem *p, const char *variant) {
    state *s = malloc(sizeof *s);
    gnlcp_options options;
    gnlcp_options_init(&options, sizeof options);
    options.convention = GNLCP_CONVENTION_MCP;
    options.tolerance = TOLERANCE;
    options.method = strcmp(variant, "simplicial") == 0 ? GNLCP_METHOD_SIMPLICIAL : GNLCP_METHOD_AUTO;
    options.max_evaluations = strcmp(variant, "capped") == 0 ? 1000000 : 0;
    check(gnlcp_create(p->n, &options, &s->solver));
    s->problem = (gnlcp_problem){.size = sizeof s->problem, .lower = p->lower, .upper = p->upper, .function = values,
                                 .jacobian = problem_has_jacobian(p) ? jacobian : NULL, .user = p};
    if (p->family == SPARSE) {
        int32_t *rows = malloc(p->nonzeros * sizeof *rows);
        for (int i = 0; i < p->n; i++) {
            for (int k = p->starts[i]; k < p->starts[i + 1]; k++)
                rows[k] = i;
        }
        check(gnlcp_set_sparsity(s->solver, p->nonzeros, rows, p->columns));
        free(rows);
    }
    return s;
}

static void solve(void *opaque, double *x) {
    state *s = opaque;
    gnlcp_result result = {.size = sizeof result};
    check(gnlcp_solve(s->solver, &s->problem, x, &result));
}

static void close_solver(void *opaque) {
    check(gnlcp_destroy(((state *)opaque)->solver));
    free(opaque);
}

const runner gnlcp_runner = {open_solver, solve, close_solver};
