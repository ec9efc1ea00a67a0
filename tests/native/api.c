/* The functions of gnlcp.h, used well and badly. */
#include "check.h"

#include <pthread.h>

static gnlcp_solver *shared;
static gnlcp_result result = {.size = sizeof result};

static void ask_and_tell(void) {
    double x[N] = {0}, expected[N], answer[N];
    gnlcp_solver *solver = create();
    gnlcp_problem problem = wavy_problem();
    int32_t request;
    FAILS(gnlcp_ask(solver, &request, x), GNLCP_ERROR_STATE, "started");
    OK(gnlcp_start(solver, &problem, x, 0));
    FAILS(gnlcp_tell(solver, answer, N), GNLCP_ERROR_STATE, "asked");
    while (OK(gnlcp_ask(solver, &request, x)), request != GNLCP_REQUEST_DONE) {
        wavy(N, x, answer, NULL);
        FAILS(gnlcp_tell(solver, answer, N - 1), GNLCP_ERROR_ARGUMENT, "must have 6");
        OK(gnlcp_tell(solver, answer, N));
    }
    OK(gnlcp_get_result(solver, x, NULL, &result));
    solve_once(0, expected);
    CHECK(result.status == GNLCP_SOLVED && memcmp(x, expected, sizeof x) == 0);
}

/* Large enough for the tiled kernels of whichever build is loaded. */
static void linear(void) {
    enum { BIG = 300 };
    static double m[BIG][BIG], q[BIG], a[BIG], b[BIG], x[BIG], f[BIG];
    for (int i = 0; i < BIG; i++) {
        q[i] = sin(i), b[i] = INFINITY, m[i][i] = -0.5;
        for (int j = 0; j < i; j++)
            m[j][i] = -(m[i][j] = sin(i * j));
    }
    gnlcp_solver *solver;
    gnlcp_problem problem = {.size = sizeof problem, .lower = a, .upper = b};
    OK(gnlcp_create(BIG, NULL, &solver));
    OK(gnlcp_solve_linear(solver, &problem, m[0], q, x, &result));
    for (int i = 0; i < BIG; i++) {
        f[i] = q[i];
        for (int j = 0; j < BIG; j++)
            f[i] += m[i][j] * x[j];
        CHECK(x[i] >= 0 && f[i] <= 1e-8 && (x[i] == 0 || f[i] >= -1e-8));
    }
}

static void resize(void) {
    double x[N] = {0}, expected[N], m[] = {-2}, q[] = {1};
    gnlcp_solver *solver = create();
    gnlcp_problem problem = wavy_problem();
    FAILS(gnlcp_resize(solver, 0), GNLCP_ERROR_ARGUMENT, "at least 1");
    OK(gnlcp_resize(solver, 1));
    OK(gnlcp_solve_linear(solver, &problem, m, q, x, &result));
    CHECK(result.status == GNLCP_SOLVED && x[0] == 0.5);
    OK(gnlcp_resize(solver, N));
    FAILS(gnlcp_get_result(solver, x, NULL, NULL), GNLCP_ERROR_STATE, "started");
    OK(gnlcp_solve(solver, &problem, memset(x, 0, sizeof x), &result));
    solve_once(0, expected);
    CHECK(memcmp(x, expected, sizeof x) == 0);
}

static void sparse(void) {
    int32_t rows[] = {1, 0, 0}, columns[] = {1, 0, 0}, wrong[] = {1, 0, 2};
    double m[] = {-1, -1, -1}, q[] = {1, 3}, x[2];
    gnlcp_solver *solver;
    gnlcp_problem problem = wavy_problem();
    OK(gnlcp_create(2, NULL, &solver));
    FAILS(gnlcp_set_sparsity(solver, 3, rows, wrong), GNLCP_ERROR_ARGUMENT, "Entry 2");
    OK(gnlcp_set_sparsity(solver, 3, rows, columns));
    OK(gnlcp_choose_start(2, lower, upper, x));
    OK(gnlcp_solve_linear(solver, &problem, m, q, x, &result));
    CHECK(result.status == GNLCP_SOLVED && fabs(x[0] - 0.5) < 1e-12 && x[1] == 2);
}

static void study(void) {
    double x[N] = {0};
    gnlcp_solver *solver = create();
    gnlcp_problem problem = wavy_problem();
    gnlcp_jacobian_check check = {.size = sizeof check};
    gnlcp_path path = {.size = sizeof path};
    problem.jacobian = wavy_jacobian;
    OK(gnlcp_check_jacobian(solver, &problem, x, &check));
    CHECK(check.error > 0 && check.error < 1e-6);
    OK(gnlcp_follow_path(solver, &problem, x, 5, &path));
    CHECK(path.status == GNLCP_PATH_ENDED && path.count > 2 && path.rho[0] == 0 && path.points[N - 1] == 0.5 && path.signs[0] != 0);
}

static void bad_arguments(void) {
    double x[N] = {0}, crossed[N] = {2, 2, -3, 2, 2, 2};
    gnlcp_solver *solver = create(), *other = solver;
    gnlcp_problem problem = wavy_problem();
    gnlcp_options options;
    FAILS(gnlcp_options_init(NULL, sizeof options), GNLCP_ERROR_ARGUMENT, "options is NULL");
    FAILS(gnlcp_options_init(&options, 3), GNLCP_ERROR_ARGUMENT, "size of options");
    OK(gnlcp_options_init(&options, sizeof options));
    FAILS(gnlcp_create(-1, &options, &other), GNLCP_ERROR_ARGUMENT, "variables");
    CHECK(other == NULL);
    FAILS(gnlcp_create(INT32_MAX, &options, &other), GNLCP_ERROR_MEMORY, "memory");
    FAILS(gnlcp_create(N, &options, NULL), GNLCP_ERROR_ARGUMENT, "solver is NULL");
    options.tolerance = -1;
    FAILS(gnlcp_create(N, &options, &other), GNLCP_ERROR_ARGUMENT, "tolerance");

    result.status = GNLCP_SOLVED;
    FAILS(gnlcp_solve(NULL, &problem, x, &result), GNLCP_ERROR_ARGUMENT, "solver is NULL");
    CHECK(result.status == GNLCP_NOT_RUN);
    FAILS(gnlcp_solve(solver, NULL, x, &result), GNLCP_ERROR_ARGUMENT, "problem is NULL");
    FAILS(gnlcp_solve(solver, &problem, NULL, &result), GNLCP_ERROR_ARGUMENT, "x is NULL");
    FAILS(gnlcp_solve(solver, &problem, x, NULL), GNLCP_ERROR_ARGUMENT, "result is NULL");
    problem.upper = crossed;
    FAILS(gnlcp_solve(solver, &problem, x, &result), GNLCP_ERROR_ARGUMENT, "upper[2]");
    problem.function = NULL;
    FAILS(gnlcp_solve(solver, &problem, x, &result), GNLCP_ERROR_ARGUMENT, "function is NULL");
    problem.size = 0;
    FAILS(gnlcp_solve(solver, &problem, x, &result), GNLCP_ERROR_ARGUMENT, "size of problem");
}

static void bad_handles(void) {
    double x[N] = {0};
    gnlcp_problem problem = wavy_problem();
    gnlcp_solver *old = create();
    OK(gnlcp_destroy(old));
    gnlcp_solver *successor = create();
    FAILS(gnlcp_solve(old, &problem, x, &result), GNLCP_ERROR_HANDLE, "destroyed");
    FAILS(gnlcp_destroy(old), GNLCP_ERROR_HANDLE, "destroyed");
    FAILS(gnlcp_cancel(old), GNLCP_ERROR_HANDLE, "destroyed");
    FAILS(gnlcp_solve((gnlcp_solver *)x, &problem, x, &result), GNLCP_ERROR_HANDLE, "not a solver");
    OK(gnlcp_solve(successor, &problem, x, &result));
    OK(gnlcp_destroy(NULL));
}

static void *intrude(void *unused) {
    FAILS(gnlcp_destroy(shared), GNLCP_ERROR_BUSY, "in use");
    OK(gnlcp_cancel(shared));
    return unused;
}

static int invite_intruder(int32_t n, const double *x, double *out, void *user) {
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, intrude, NULL) == 0 && pthread_join(thread, NULL) == 0);
    return wavy(n, x, out, user);
}

static void busy_and_cancelled(void) {
    double x[N] = {0};
    gnlcp_problem problem = wavy_problem();
    shared = create();
    problem.function = invite_intruder;
    OK(gnlcp_solve(shared, &problem, x, &result));
    CHECK(result.status == GNLCP_CANCELLED && result.evaluations == 1);
    problem.function = wavy;
    OK(gnlcp_solve(shared, &problem, x, &result));
    CHECK(result.status == GNLCP_SOLVED);
}

static int refuse(int32_t n, const double *x, double *out, void *user) {
    return user && *(double *)user < 0 ? 1 : wavy(n, x, out, user);
}

static int stop(const gnlcp_progress *progress, void *user) { return (void)user, progress->n == N; }

static void count_line(const char *line, void *user) { *(double *)user += 1e-300 * (strlen(line) > 10); }

static void callbacks(void) {
    double x[N] = {0}, shift = -1;
    char message[12];
    gnlcp_solver *solver = create();
    gnlcp_problem problem = {sizeof problem, lower, upper, refuse, NULL, &shift, stop, NULL};
    OK(gnlcp_solve(solver, &problem, x, &result));
    OK(gnlcp_get_message(solver, message, sizeof message));
    CHECK(result.status == GNLCP_CALLBACK_FAILED && strcmp(message, "Not solved:") == 0);
    shift = 0, problem.log = count_line;
    OK(gnlcp_solve(solver, &problem, x, &result));
    CHECK(result.status == GNLCP_CANCELLED && shift == 2e-300);
}

static void other_struct_sizes(void) {
    double x[N] = {0};
    gnlcp_options options;
    gnlcp_solver *solver;
    memset(&options, 0x5A, sizeof options);
    OK(gnlcp_options_init(&options, offsetof(gnlcp_options, tolerance)));
    CHECK(options.max_evaluations == 0x5A5A5A5A5A5A5A5A);
    OK(gnlcp_create(N, &options, &solver));

    struct { gnlcp_problem known; long later; } newer = {wavy_problem(), 0};
    gnlcp_problem older = wavy_problem();
    older.size = offsetof(gnlcp_problem, jacobian), older.jacobian = refuse, older.progress = stop;
    result = (gnlcp_result){.size = offsetof(gnlcp_result, residual), .residual = 77};
    OK(gnlcp_solve(solver, &older, x, &result));
    CHECK(result.status == GNLCP_SOLVED && result.residual == 77);
    newer.known.size = sizeof newer;
    OK(gnlcp_solve(solver, &newer.known, x, &result));
    newer.later = 1;
    FAILS(gnlcp_solve(solver, &newer.known, x, &result), GNLCP_ERROR_ARGUMENT, "beyond");
}

static void batches(void) {
    for (int workers = 0; workers < 6; workers++)
        solve_batch(workers, workers % 2);
}

static void batch_faults(void) {
    double shifts[] = {0, -1, 0}, x[3][N] = {{0}, {0}, {NAN}};
    int32_t status[3];
    gnlcp_batch batch = {.size = sizeof batch, .count = 3, .flags = GNLCP_BATCH_START_EACH, .lower = lower, .upper = upper,
                         .start = x[0], .parameters = shifts, .parameter_size = sizeof *shifts, .function = refuse};
    gnlcp_batch_results results = {.size = sizeof results, .x = x[0], .status = status};
    OK(gnlcp_solve_batch(N, NULL, &batch, &results));
    CHECK(status[0] == GNLCP_SOLVED && status[1] == GNLCP_CALLBACK_FAILED && status[2] == GNLCP_INVALID_PROBLEM);
    batch.vectorized_function = wavy_rows, batch.user = &batch;
    FAILS(gnlcp_solve_batch(N, NULL, &batch, &results), GNLCP_ERROR_ARGUMENT, "either");
    batch.function = NULL;
    OK(gnlcp_solve_batch(N, NULL, &batch, &results));
    CHECK(status[0] == GNLCP_NOT_RUN && status[1] == GNLCP_NOT_RUN);
}

static void *solve_often(void *unused) {
    double x[N];
    for (int round = 0; round < 50; round++)
        solve_once(0.01 * round, x);
    return unused;
}

static void threads(void) {
    pthread_t all[64];
    for (int wave = 0; wave < 4; wave++) {
        for (int k = 0; k < 64; k++)
            CHECK(pthread_create(&all[k], NULL, solve_often, NULL) == 0);
        for (int k = 0; k < 64; k++)
            pthread_join(all[k], NULL);
    }
}

int main(int count, char **arguments) {
    CASE(ask_and_tell);
    CASE(linear);
    CASE(threads);
    CASE(resize);
    CASE(sparse);
    CASE(study);
    CASE(bad_arguments);
    CASE(bad_handles);
    CASE(busy_and_cancelled);
    CASE(callbacks);
    CASE(other_struct_sizes);
    CASE(batches);
    CASE(batch_faults);
    return 2;
}
