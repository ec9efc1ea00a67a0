/* What the C tests share. Each program takes the name of one case, and prints nothing unless it fails. */
#define _GNU_SOURCE
#include <gnlcp.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))
#define OK(call) CHECK((call) == GNLCP_OK)
#define FAILS(call, code, words) CHECK((call) == (code) && strstr(gnlcp_last_error(), words))
#define CASE(name) \
    if (count == 2 && strcmp(arguments[1], #name) == 0) \
    return name(), 0

enum { N = 6 };
static const double lower[N] = {-2, -2, -2, -2, -2, 0.5}, upper[N] = {2, 2, 2, 2, 2, 2};

/* Not monotone, so that solves reach the simplicial stage. The user data is an optional shift. */
static inline int wavy(int32_t n, const double *x, double *out, void *user) {
    for (int i = 0; i < n; i++)
        out[i] = -x[i] - 1.5 * sin(3 * x[(i + 1) % n] - 2 * x[(i + 2) % n] + i) + (user ? *(double *)user : 0);
    return 0;
}

static inline int wavy_jacobian(int32_t n, const double *x, double *out, void *user) {
    (void)user;
    for (int i = 0; i < n; i++) {
        double slope = -1.5 * cos(3 * x[(i + 1) % n] - 2 * x[(i + 2) % n] + i);
        out[i * n + i] = -1, out[i * n + (i + 1) % n] = 3 * slope, out[i * n + (i + 2) % n] = -2 * slope;
    }
    return 0;
}

static inline gnlcp_problem wavy_problem(void) {
    return (gnlcp_problem){.size = sizeof(gnlcp_problem), .lower = lower, .upper = upper, .function = wavy};
}

static inline void recheck(const double *x, void *user) {
    double f[N];
    wavy(N, x, f, user);
    for (int i = 0; i < N; i++)
        CHECK(x[i] >= lower[i] && x[i] <= upper[i] && (x[i] == lower[i] || f[i] >= -1e-8) && (x[i] == upper[i] || f[i] <= 1e-8));
}

static inline gnlcp_solver *create(void) {
    gnlcp_solver *solver;
    OK(gnlcp_create(N, NULL, &solver));
    return solver;
}

/* Creates, solves from 0 into x, rechecks and destroys. */
static inline void solve_once(double shift, double *x) {
    gnlcp_solver *solver = create();
    gnlcp_problem problem = wavy_problem();
    gnlcp_result result = {.size = sizeof result};
    problem.user = &shift;
    OK(gnlcp_solve(solver, &problem, memset(x, 0, N * sizeof *x), &result));
    CHECK(result.status == GNLCP_SOLVED);
    recheck(x, &shift);
    OK(gnlcp_destroy(solver));
}

enum { COUNT = 200 };

static inline int wavy_rows(int32_t n, int32_t count, const double *x, const void *shifts, double *out, void *user) {
    for (int k = 0; k < count; k++)
        wavy(n, x + k * n, out + k * n, (double *)shifts + k);
    return user != NULL;
}

/* Solves a batch and holds it against single solves, bit for bit. */
static inline void solve_batch(int workers, int vectorized) {
    double shifts[COUNT], x[COUNT][N], start[N] = {0}, single[N];
    int32_t status[COUNT];
    for (int k = 0; k < COUNT; k++)
        shifts[k] = 0.01 * k;
    gnlcp_batch batch = {.size = sizeof batch, .count = COUNT, .workers = workers, .lower = lower, .upper = upper,
                         .start = start, .parameters = shifts, .parameter_size = sizeof *shifts,
                         .function = vectorized ? NULL : wavy, .vectorized_function = vectorized ? wavy_rows : NULL};
    gnlcp_batch_results results = {.size = sizeof results, .x = x[0], .status = status};
    OK(gnlcp_solve_batch(N, NULL, &batch, &results));
    for (int k = 0; k < COUNT; k++) {
        solve_once(shifts[k], single);
        CHECK(status[k] == GNLCP_SOLVED && memcmp(single, x[k], sizeof single) == 0);
    }
}
