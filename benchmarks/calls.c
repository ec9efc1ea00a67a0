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
        double phase = 4 * p[i];
        for (int j = 0; j < n && p[n] != 0; j++)
            phase += ((i * i * 7 + j * j * 3 + i * j) % 13 - 6) * x[j];
        out[i] += p[n] != 0 ? p[n] * sin(0.5 * phase) : 0;
    }
    return 0;
}

/* The monotone family. The parameters are its constants; the matrix is set beforehand. */
double matrix[40 * 40];

int monotone(int32_t n, const double *x, double *out, void *user) {
    for (int i = 0; i < n; i++) {
        double sum = x[i] * x[i] * x[i] + ((const double *)user)[i];
        for (int j = 0; j < n; j++)
            sum += matrix[i * n + j] * x[j];
        out[i] = sum;
    }
    return 0;
}

int monotone_jacobian(int32_t n, const double *x, double *out, void *user) {
    memcpy(out, matrix, n * n * sizeof *out);
    for (int i = 0; i < n; i++)
        out[i * (n + 1)] += 3 * x[i] * x[i];
    return (void)user, 0;
}

/* The Euler gap of examples/python/savings.py, and its slope. The parameter is the cash. */
enum { STATES = 400 };
double cash[STATES], consumption[STATES];

static double euler_gap(double a, double m, double *slope) {
    static const double incomes[] = {0.6, 1, 1.4}, chances[] = {0.25, 0.5, 0.25}, beta = 0.95, r = 1.02;
    double marginal = 0, change = 0;
    for (int k = 0; k < 3; k++) {
        double later = fmin(r * a + incomes[k], cash[STATES - 1]);
        int place = 0;
        for (int left = STATES - 1; left > 1; left -= left / 2)
            place += cash[place + left / 2] <= later ? left / 2 : 0;
        double rise = (consumption[place + 1] - consumption[place]) / (cash[place + 1] - cash[place]);
        double inverse = 1 / (consumption[place] + rise * (later - cash[place]));
        marginal += beta * r * chances[k] * inverse * inverse;
        change += later < cash[STATES - 1] ? beta * r * r * chances[k] * inverse * inverse * inverse * rise : 0;
    }
    double wanted = 1 / sqrt(marginal);
    *slope = 1 + wanted * wanted * wanted * change;
    return wanted - (m - a);
}

int savings(int32_t n, const double *x, double *out, void *user) {
    double slope;
    *out = euler_gap(*x, *(double *)user, &slope);
    return n != 1;
}

int savings_jacobian(int32_t n, const double *x, double *out, void *user) {
    euler_gap(*x, *(double *)user, out);
    return n != 1;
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
