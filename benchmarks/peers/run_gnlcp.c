#include <gnlcp.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

typedef struct {
    gnlcp_solver *solver;
    gnlcp_problem problem;
    gnlcp_result result;
    double *answer, *scratch; /* for the variant "callbacks" */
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
    state *s = calloc(1, sizeof *s);
    s->result.size = sizeof s->result;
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
    if (strcmp(variant, "callbacks") == 0) {
        s->answer = memcpy(malloc(p->n * sizeof(double)), p->start, p->n * sizeof(double));
        s->scratch = malloc((size_t)p->n * p->n * sizeof(double));
        check(gnlcp_solve(s->solver, &s->problem, s->answer, &s->result));
    }
    return s;
}

/* As many calls as the solve made, with no solver between them. */
static void replay(const state *s, problem *p, double *x) {
    memcpy(x, s->answer, p->n * sizeof *x);
    for (int64_t k = 0; k < s->result.evaluations; k++)
        problem_values(p, x, s->scratch);
    for (int64_t k = 0; k < s->result.jacobian_evaluations; k++)
        problem_jacobian(p, x, s->scratch, 0);
}

static void solve(void *opaque, double *x) {
    state *s = opaque;
    if (s->answer)
        replay(s, s->problem.user, x);
    else
        check(gnlcp_solve(s->solver, &s->problem, x, &s->result));
}

static void close_solver(void *opaque) {
    state *s = opaque;
    check(gnlcp_destroy(s->solver));
    free(s->answer);
    free(s->scratch);
    free(s);
}

const runner gnlcp_runner = {open_solver, solve, close_solver};
