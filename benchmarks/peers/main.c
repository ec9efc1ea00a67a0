/* peers SOLVER VARIANT FILE SECONDS [restarts]: solves each problem of the file for about that long, and prints for each
 * "result" with the best time, the evaluations, the rechecked residual and the memory that the first solve added.
 * With "restarts", it instead tries random starts until one succeeds or the time is up, and prints the whole time. */
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "problem.h"

#define ACCEPTED 1e-6

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static long kilobytes(const char *field) {
    char line[256];
    long value = 0;
    FILE *status = fopen("/proc/self/status", "r");
    while (fgets(line, sizeof line, status)) {
        if (strncmp(line, field, strlen(field)) == 0)
            value = atol(line + strlen(field));
    }
    fclose(status);
    return value;
}

/* Starts the solver's library on a trivial problem, so that this is charged to no real one. */
static void warm_up(const runner *solver, const char *variant) {
    double zero = 0, one = 1, data[] = {1, -0.5, 0}, scratch[16], x = 0;
    int32_t starts[] = {0, 1}, column = 0;
    problem p = {solver == &siconos_runner ? LINEAR : SPARSE, 1, 1, &zero, &one, &zero, data, data, scratch, starts, &column, 0};
    void *state = solver->open(&p, variant);
    solver->solve(state, &x);
    solver->close(state);
}

static void measure(const runner *solver, const char *variant, problem *p, double seconds) {
    size_t bytes = p->n * sizeof(double);
    double *x = memcpy(malloc(bytes), p->start, bytes), *values = malloc(bytes), best = INFINITY;
    malloc_trim(0);
    long before = kilobytes("VmRSS:"), added = 0, evaluations = 0, repeats = 1;
    void *state = solver->open(p, variant);
    for (double until = now() + seconds; !isfinite(best) || now() < until;) {
        double started = now();
        for (long k = 0; k < repeats; k++) {
            p->evaluations = 0;
            solver->solve(state, memcpy(x, p->start, bytes));
        }
        double each = (now() - started) / repeats;
        added = isfinite(best) ? added : kilobytes("VmHWM:") - before;
        best = fmin(best, each), evaluations = p->evaluations, repeats = 1 + 2e-4 / best;

        /* A sparse solve always pays for its ordering. */
        if (p->family == SPARSE) {
            solver->close(state);
            state = solver->open(p, variant);
            repeats = 1;
        }
    }
    solver->close(state);
    problem_values(p, x, values);
    printf("\nresult %g %ld %g %ld\n", best, evaluations, problem_residual(p, x, values), added);
    fflush(stdout);
    free(x);
    free(values);
}

/* Uniform on a bounded interval, and otherwise within a few magnitudes of the given start. */
static double draw(double lower, double upper, double start) {
    double reach = fmax(1, fabs(start)) * pow(10, 2 * drand48() - 1);
    if (!isfinite(upper - lower))
        lower = fmax(lower, start - reach), upper = fmin(upper, start + reach);
    return lower + (upper - lower) * drand48();
}

static void restart(const runner *solver, const char *variant, problem *p, double seconds) {
    size_t bytes = p->n * sizeof(double);
    double *x = memcpy(malloc(bytes), p->start, bytes), *values = malloc(bytes), residual;
    void *state = solver->open(p, variant);
    double started = now();
    srand48(1);
    for (;;) {
        solver->solve(state, x);
        problem_values(p, x, values);
        residual = problem_residual(p, x, values);
        if (residual <= ACCEPTED || now() > started + seconds)
            break;
        for (int i = 0; i < p->n; i++)
            x[i] = draw(p->lower[i], p->upper[i], p->start[i]);
    }
    printf("\nresult %g %ld %g 0\n", now() - started, p->evaluations, residual);
    fflush(stdout);
    solver->close(state);
    free(x);
    free(values);
}

int main(int count, char **arguments) {
    FILE *file = count >= 5 ? fopen(arguments[3], "rb") : NULL;
    if (!file)
        return fputs("usage: peers gnlcp|siconos|petsc VARIANT FILE SECONDS [restarts]\n", stderr), 2;
    const runner *solver = strcmp(arguments[1], "gnlcp") == 0     ? &gnlcp_runner
                           : strcmp(arguments[1], "siconos") == 0 ? &siconos_runner
                                                                  : &petsc_runner;
    warm_up(solver, arguments[2]);
    for (problem p; problem_read(&p, file); problem_free(&p))
        (count > 5 ? restart : measure)(solver, arguments[2], &p, atof(arguments[4]));
    return fclose(file);
}
