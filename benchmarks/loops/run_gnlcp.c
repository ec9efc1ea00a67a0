/* A kept solver with warm_start, started from its last answer. With friction a tangent's variable is its force over the normal force. */
#include <gnlcp.h>
#include <stdlib.h>
#include <string.h>

#include "sequence.h"

static gnlcp_solver *solver;
static double *scratch;

static void to_forces(const step *s, const double *x, double *forces) {
    for (int i = 0; i < s->n; i++)
        forces[i] = s->normal[i] < 0 ? x[i] : x[i] * x[s->normal[i]];
}

/* M is symmetric, so its rows serve as columns, and the inner loop is one that compilers vectorise. */
static int velocities(int32_t n, const double *x, double *restrict out, void *user) {
    const step *s = user;
    to_forces(s, x, scratch);
    memcpy(out, s->q, sizeof(double) * n);
    for (int j = 0; j < n; j++) {
        for (int i = 0; scratch[j] != 0 && i < n; i++)
            out[i] += s->matrix[j * n + i] * scratch[j];
    }
    return 0;
}

/* Each normal row is followed by its two tangents. */
static int jacobian(int32_t n, const double *x, double *restrict out, void *user) {
    const step *s = user;
    for (int i = 0; i < n; i++, out += n) {
        const double *row = s->matrix + i * n;
        for (int j = 0; j < n; j++) {
            out[j] = row[j];
            if (j + 1 == n || s->normal[j + 1] != j)
                continue;
            out[j] += row[j + 1] * x[j + 1] + row[j + 2] * x[j + 2];
            out[j + 1] = row[j + 1] * x[j];
            out[j + 2] = row[j + 2] * x[j];
            j += 2;
        }
    }
    return 0;
}

void prepare(const step *first) {
    gnlcp_options options;
    gnlcp_options_init(&options, sizeof options);
    options.convention = GNLCP_CONVENTION_MCP;
    options.warm_start = 1;
    scratch = malloc(sizeof(double) * first->n);
    if (gnlcp_create(first->n, &options, &solver) != GNLCP_OK)
        exit(1);
}

void solve_step(const step *s, double *x, double *forces) {
    gnlcp_problem problem = {.size = sizeof problem, .lower = s->lower, .upper = s->upper,
                             .function = velocities, .jacobian = jacobian, .user = (void *)s};
    gnlcp_result result = {.size = sizeof result};
    if (s->has_friction)
        gnlcp_solve(solver, &problem, x, &result);
    else
        gnlcp_solve_linear(solver, &problem, s->matrix, s->q, x, &result);
    to_forces(s, x, forces);
}
