/* main FILE PASSES: times a solver on each step of a sequence, and rechecks its answers.
 *
 * The file holds doubles: n, the number of steps, whether M is constant, lower, upper and each row's normal; then M if
 * it is constant; then for each step M if it is not, and q. A step's time is its least over the passes, which removes
 * the machine's own interruptions. Each step's matrix is first copied to one place, as an engine would just have built it.
 * It prints the median, the 99th percentile and the worst step in seconds, the largest residual, and the failures. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "sequence.h"

static const double FAILED_RESIDUAL = 1e-6;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)(time.tv_sec % 100000) + 1e-9 * (double)time.tv_nsec;
}

static double *read_doubles(FILE *file, size_t count) {
    double *values = malloc(sizeof(double) * count);
    if (!file || !values || fread(values, sizeof(double), count, file) != count) {
        fputs("The sequence cannot be read.\n", stderr);
        exit(1);
    }
    return values;
}

/* The natural residual, with the bounds of friction taken from the forces themselves. */
static double residual(const step *s, const double *forces) {
    double worst = 0;
    for (int i = 0; i < s->n; i++) {
        double value = s->q[i], scale = s->normal[i] < 0 ? 1 : forces[s->normal[i]];
        for (int j = 0; j < s->n; j++)
            value += s->matrix[i * s->n + j] * forces[j];
        double gap = fabs(forces[i] - fmin(fmax(forces[i] - value, scale * s->lower[i]), scale * s->upper[i]));
        worst = isnan(value) ? INFINITY : fmax(worst, gap);
    }
    return worst;
}

static int compare(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

int main(int argc, char **argv) {
    if (argc != 3)
        return 2;
    FILE *file = fopen(argv[1], "rb");
    const double *head = read_doubles(file, 3);
    size_t n = (size_t)head[0], count = (size_t)head[1], own = head[2] ? 0 : n * n;
    const double *rows = read_doubles(file, 3 * n);
    double *matrix = own ? malloc(sizeof(double) * own) : read_doubles(file, n * n);
    const double *steps = read_doubles(file, count * (own + n));
    int *normal = malloc(sizeof(int) * n);
    step s = {(int)n, rows, rows + n, matrix, steps + own, normal, 0};
    for (size_t i = 0; i < n; i++)
        s.has_friction |= (normal[i] = (int)rows[2 * n + i]) >= 0;
    memcpy(matrix, steps, sizeof(double) * own);
    prepare(&s);

    double *x = calloc(n, sizeof(double)), *forces = calloc(n, sizeof(double)), *times = calloc(count, sizeof(double));
    double *q = malloc(sizeof(double) * n), worst = 0;
    int failures = 0;
    s.q = q;
    for (int pass = 0; pass < atoi(argv[2]); pass++) {
        memset(x, 0, sizeof(double) * n);
        for (size_t k = 0; k < count; k++) {
            memcpy(matrix, steps + k * (own + n), sizeof(double) * own);
            memcpy(q, steps + k * (own + n) + own, sizeof(double) * n);
            double start = now();
            solve_step(&s, x, forces);
            double time = now() - start;
            times[k] = pass == 0 ? time : fmin(times[k], time);
            if (pass == 0) {
                double error = residual(&s, forces);
                worst = fmax(worst, error);
                failures += error > FAILED_RESIDUAL;
            }
        }
    }
    qsort(times, count, sizeof(double), compare);
    printf("%.4g %.4g %.4g %.2g %d\n", times[count / 2], times[count * 99 / 100], times[count - 1], worst, failures);
    return 0;
}
