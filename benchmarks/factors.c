/* factors umfpack|klu|mumps FILE: prints the seconds of an analysis with the first factorisation and of the best later one,
 * the entries of the factors, and the kilobytes that they added at the peak. The file holds n, the entries, and a matrix in compressed columns. */
#include <dmumps_c.h>
#include <klu.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <umfpack.h>

static int n, count, *starts, *rows;
static double *values;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static long peak(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

/* Each of these analyses at its first call and factors at later ones, and returns the entries or a negative number. */
static double umfpack(int first) {
    static void *symbolic, *numeric;
    double info[UMFPACK_INFO];
    if (first)
        return -abs(umfpack_di_symbolic(n, n, starts, rows, values, &symbolic, NULL, info));
    umfpack_di_free_numeric(&numeric);
    return umfpack_di_numeric(starts, rows, values, symbolic, &numeric, NULL, info) ? -1 : info[UMFPACK_LNZ] + info[UMFPACK_UNZ] - n;
}

/* A repeated factorisation keeps its pivots, which is what KLU is best at. */
static double klu(int first) {
    static klu_common common;
    static klu_symbolic *symbolic;
    static klu_numeric *numeric;
    if (first)
        return klu_defaults(&common), (symbolic = klu_analyze(n, starts, rows, &common)) ? 0 : -1;
    int done = numeric ? klu_refactor(starts, rows, values, symbolic, numeric, &common) : !!(numeric = klu_factor(starts, rows, values, symbolic, &common));
    return done ? numeric->lnz + numeric->unz + numeric->nzoff - n : -1;
}

static double mumps(int first) {
    static DMUMPS_STRUC_C id = {.job = -1, .par = 1, .comm_fortran = -987654};
    if (first) {
        dmumps_c(&id);
        id.icntl[0] = id.icntl[1] = id.icntl[2] = -1;
        id.n = n, id.nnz = count, id.a = values, id.irn = malloc(count * sizeof(int)), id.jcn = malloc(count * sizeof(int));
        for (int j = 0; j < n; j++) {
            for (int k = starts[j]; k < starts[j + 1]; k++)
                id.irn[k] = rows[k] + 1, id.jcn[k] = j + 1;
        }
    }
    id.job = first ? 1 : 2;
    dmumps_c(&id);
    return id.infog[0] < 0 ? -1 : first ? 0 : id.infog[28];
}

static void *load(FILE *file, size_t size, size_t length) {
    void *data = malloc(size * length);
    if (fread(data, size, length, file) != length)
        exit(2);
    return data;
}

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[2], "rb") : NULL;
    if (!file)
        return fputs("usage: factors umfpack|klu|mumps FILE\n", stderr), 2;
    int *header = load(file, sizeof(int), 2);
    n = header[0], count = header[1];
    starts = load(file, sizeof(int), n + 1), rows = load(file, sizeof(int), count), values = load(file, sizeof(double), count);
    double (*run)(int) = strcmp(argv[1], "klu") == 0 ? klu : strcmp(argv[1], "mumps") == 0 ? mumps : umfpack;
    long before = peak();
    double started = now(), entries = run(1) < 0 ? -1 : run(0), first = now() - started, best = INFINITY;
    for (int k = 0; entries >= 0 && (k < 1 || (k < 10 && now() < started + 2)); k++) {
        double again = now();
        entries = run(0);
        best = fmin(best, now() - again);
    }
    printf("%g %g %g %ld\n", first, best, entries, peak() - before);
    return entries < 0;
}
