/* C callbacks and loops for the benchmarks of the interfaces and of batches. */
#include <gnlcp.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { RING = 10 };

static int ring(int32_t n, const double *x, double *out, void *user) {
    for (int i = 0; i < RING; i++)
        out[i] = x[i] * x[i] * x[i] + x[i] + 0.3 * x[i == 0 ? RING - 1 : i - 1] - 0.3 * i + 0.4;
    return (void)n, (void)user, 0;
}

static gnlcp_options mcp_options(void) {
    gnlcp_options options;
    gnlcp_options_init(&options, sizeof options);
    options.convention = GNLCP_CONVENTION_MCP;
    return options;
}

static gnlcp_solver *create(int32_t n) {
    gnlcp_options options = mcp_options();
    gnlcp_solver *solver;
    gnlcp_create(n, &options, &solver);
    return solver;
}

/* The solve of Boundary.cs. Returns its evaluations. */
int solve_ring(void) {
    static gnlcp_solver *solver;
    static const double lower[RING], upper[RING] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    double x[RING] = {.5, .5, .5, .5, .5, .5, .5, .5, .5, .5};
    gnlcp_problem problem = {.size = sizeof problem, .lower = lower, .upper = upper, .function = ring};
    gnlcp_result result = {.size = sizeof result};
    gnlcp_solve(solver = solver ? solver : create(RING), &problem, x, &result);
    return (int)result.evaluations;
}

int identity(int32_t n, const double *x, double *out, void *user) {
    memcpy(out, x, n * sizeof *x);
    return user != NULL;
}

/* n + 1 parameters: the constants, and the height of waves that make a problem hard. */
int model(int32_t n, const double *x, double *out, void *user) {
    const double *p = user;
    for (int i = 0, next = 1; i < n; i++, next = next + 1 < n ? next + 1 : 0) {
        out[i] = x[i] * x[i] * x[i] + x[i] + 0.3 * x[next] - p[i];
        double phase = 0;
        for (int j = 0; j < n && p[n] != 0; j++)
            phase += ((i * i * 7 + j * j * 3 + i * j) % 13 - 6) * x[j];
        out[i] += p[n] != 0 ? p[n] * sin(0.5 * phase) : 0;
    }
    return 0;
}

/* What a C program would do without batches. Returns the number solved. */
int64_t solve_singly(int32_t n, int64_t count, const double *lower, const double *upper, double *parameters, double *x) {
    gnlcp_solver *solver = create(n);
    gnlcp_problem problem = {.size = sizeof problem, .lower = lower, .upper = upper, .function = model};
    gnlcp_result result = {.size = sizeof result};
    int64_t solved = 0;
    for (int64_t k = 0; k < count; k++) {
        problem.user = parameters + k * (n + 1);
        gnlcp_solve(solver, &problem, memset(x + k * n, 0, n * sizeof *x), &result);
        solved += result.status == GNLCP_SOLVED;
    }
    gnlcp_destroy(solver);
    return solved;
}

/* The same as a batch on one worker. */
int64_t solve_together(int32_t n, int64_t count, const double *lower, const double *upper, double *parameters, double *x) {
    double start[n];
    int32_t *status = malloc(count * sizeof *status);
    gnlcp_options options = mcp_options();
    gnlcp_batch batch = {.size = sizeof batch, .count = count, .workers = 1, .lower = lower, .upper = upper, .function = model,
                         .start = memset(start, 0, sizeof start), .parameters = parameters, .parameter_size = (n + 1) * sizeof *x};
    gnlcp_batch_results results = {.size = sizeof results, .x = x, .status = status};
    gnlcp_solve_batch(n, &options, &batch, &results);
    int64_t solved = 0;
    for (int64_t k = 0; k < count; k++)
        solved += status[k] == GNLCP_SOLVED;
    free(status);
    return solved;
}
