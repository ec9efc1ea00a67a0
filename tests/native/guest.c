/* The library as a guest in someone else's process. */
#include "check.h"

#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <sys/wait.h>
#include <unistd.h>

static atomic_int done;

static void sigpipe(void) {
    double x[N];
    solve_once(0, x);
    solve_batch(2, 0);
    CHECK(signal(SIGPIPE, SIG_DFL) == SIG_DFL);
}

static long resident_pages(void) {
    long pages;
    FILE *file = fopen("/proc/self/statm", "r");
    CHECK(fscanf(file, "%*d %ld", &pages) == 1);
    fclose(file);
    return pages;
}

static void leaks(void) {
    double x[N];
    solve_batch(2, 1);
    long pages = resident_pages();
    size_t bytes = mallinfo2().uordblks;
    for (int round = 0; round < 100000; round++)
        solve_once(0.01 * (round % COUNT), x);
    CHECK(mallinfo2().uordblks < bytes + 65536 && resident_pages() < pages + 256);
}

static void *keep_solving(void *unused) {
    double x[N];
    for (int round = 0; round < 50 || !done; round++)
        solve_once(0.01 * (round % COUNT), x);
    return unused;
}

/* The parent has run batches, and another of its threads is in the middle of solves. */
/* If these made garbage, a collection would soon wait for threads that the child does not have. */
static void fail_often(int times) {
    enum { BIG = 1000000 };
    static double zeros[BIG], x[BIG];
    gnlcp_solver *solver = create(), *huge, *stale = create();
    gnlcp_problem crossed = {.size = sizeof crossed, .lower = upper, .upper = lower, .function = wavy};
    gnlcp_problem dense = {.size = sizeof dense, .lower = zeros, .upper = zeros};
    gnlcp_result result = {.size = sizeof result};
    OK(gnlcp_destroy(stale));
    OK(gnlcp_create(BIG, NULL, &huge));
    for (int k = 0; k < times; k++) {
        FAILS(gnlcp_cancel(NULL), GNLCP_ERROR_ARGUMENT, "NULL");
        FAILS(gnlcp_cancel(stale), GNLCP_ERROR_HANDLE, "destroyed");
        FAILS(gnlcp_solve(solver, &crossed, x, &result), GNLCP_ERROR_ARGUMENT, "lower[0] = 2 is greater than upper[0] = -2");
        FAILS(gnlcp_tell(solver, x, N), GNLCP_ERROR_STATE, "Ask first");
        FAILS(gnlcp_solve_linear(huge, &dense, x, x, x, &result), GNLCP_ERROR_MEMORY, "1000000 rows");
        FAILS(gnlcp_create(INT32_MAX, NULL, &stale), GNLCP_ERROR_MEMORY, "memory");
        stale = create();
        OK(gnlcp_destroy(stale));
    }
}

static void forks(void) {
    pthread_t busy;
    solve_batch(3, 0);
    CHECK(pthread_create(&busy, NULL, keep_solving, NULL) == 0);
    usleep(20000);
    for (int round = 0; round < 20; round++) {
        int status;
        if (fork() == 0) {
            alarm(60);
            solve_batch(3, round % 2);
            fail_often(round < 5 ? 40000 : 10);
            done = 1;
            CHECK(pthread_create(&busy, NULL, keep_solving, NULL) == 0 && pthread_join(busy, NULL) == 0);
            exit(0);
        }
        CHECK(wait(&status) > 0 && status == 0);
    }
    done = 1;
    pthread_join(busy, NULL);
}

static int rising(int32_t n, const double *x, double *out, void *user) {
    for (int i = 0; i < n; i++)
        out[i] = 1 - x[i];
    return user != NULL;
}

/* Run with 2 GB of address space: a Jacobian of 3.2 GB is an error, and life goes on. */
static void little_memory(void) {
    enum { BIG = 20000 };
    static double a[BIG], b[BIG], x[BIG];
    for (int i = 0; i < BIG; i++)
        b[i] = 2;
    gnlcp_solver *solver;
    gnlcp_problem problem = {.size = sizeof problem, .lower = a, .upper = b, .function = rising};
    gnlcp_result result = {.size = sizeof result};
    OK(gnlcp_create(BIG, NULL, &solver));
    FAILS(gnlcp_solve(solver, &problem, x, &result), GNLCP_ERROR_MEMORY, "memory");
    OK(gnlcp_destroy(solver));
    solve_batch(2, 0);
}

int main(int count, char **arguments) {
    CASE(sigpipe);
    CASE(leaks);
    CASE(forks);
    CASE(little_memory);
    return 2;
}
