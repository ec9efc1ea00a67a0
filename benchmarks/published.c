/* published FORM LIBRARY... < FILES: solves each .nl file, whose row i belongs to variable i, with each build of the library
 * by turns. f and the Jacobian come from the AMPL solver library, in the form "dense" or "sparse". For each build it prints
 * the best time from gnlcp_create to gnlcp_destroy, the time of as many calls alone, and the rechecked residual. */
#include <asl.h>
#include <dlfcn.h>
#include <gnlcp.h>
#include <math.h>
#include <time.h>

enum { MOST_BUILDS = 2, LEAST_ROUNDS = 3 };
static const double SECONDS_EACH = 0.01, TIME_LIMIT = 1;

static ASL *asl;
static int is_dense;
static int32_t *rows, *columns;
static double *entries;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static int values(int32_t n, const double *x, double *out, void *user) {
    fint error = 0;
    conval((real *)x, out, &error);
    for (int i = 0; i < n; i++)
        out[i] = error ? NAN : cvar[i] ? out[i] : out[i] - LUrhs[2 * i];
    return user != NULL;
}

static int jacobian(int32_t n, const double *x, double *out, void *user) {
    fint error = 0;
    double *listed = is_dense ? entries : out;
    jacval((real *)x, listed, &error);
    for (int k = 0; k < nzc && error; k++)
        listed[k] = NAN;
    for (int k = 0; k < nzc && is_dense; k++)
        out[rows[k] * n + columns[k]] = entries[k];
    return user != NULL;
}

#define CALL(library, function) ((__typeof__(function) *)dlsym(library, #function))

typedef struct {
    __typeof__(gnlcp_create) *create;
    __typeof__(gnlcp_set_sparsity) *set_sparsity;
    __typeof__(gnlcp_solve) *solve;
    __typeof__(gnlcp_destroy) *destroy;
    gnlcp_options options;
    gnlcp_result result;
    double best, residual;
} build;

static void solve(build *b, const gnlcp_problem *problem, double *x, double *f) {
    gnlcp_solver *solver;
    memcpy(x, X0, n_var * sizeof *x);
    b->options.time_limit = isfinite(b->best) ? INFINITY : TIME_LIMIT;
    double started = now();
    b->create(n_var, &b->options, &solver);
    if (!is_dense)
        b->set_sparsity(solver, nzc, rows, columns);
    b->solve(solver, problem, x, &b->result);
    b->destroy(solver);
    b->best = fmin(b->best, now() - started);
    values(n_var, x, f, NULL);
    b->residual = b->result.status == GNLCP_SOLVED ? 0 : INFINITY;
    for (int i = 0; i < n_var; i++)
        b->residual = fmax(b->residual, fmax(x[i] > problem->lower[i] ? f[i] : 0, x[i] < problem->upper[i] ? -f[i] : 0));
}

/* As many calls as the solve made, at its answer. The point is nudged, or the AMPL solver library would remember it. */
static double time_calls(const build *b, double *x, double *f, double *matrix) {
    double best = INFINITY;
    for (int round = 0; round < LEAST_ROUNDS; round++) {
        double started = now();
        for (int64_t k = 0; k < b->result.evaluations; k++) {
            x[0] = nextafter(x[0], k % 2 ? -INFINITY : INFINITY);
            values(n_var, x, f, NULL);
            if (k < b->result.jacobian_evaluations)
                jacobian(n_var, x, matrix, NULL);
        }
        best = fmin(best, now() - started);
    }
    return best;
}

static void measure(char *path, build *builds, int count) {
    asl = ASL_alloc(ASL_read_fg);
    FILE *file = jac0dim(path, (fint)strlen(path));
    X0 = M1zapalloc(n_var * sizeof(real));
    cvar = M1zapalloc(n_con * sizeof(int));
    fg_read(file, ASL_no_linear_cc_rhs_adjust);
    double *lower = M1alloc((4 + n_var) * n_var * sizeof(real)), *upper = lower + n_var, *x = upper + n_var, *f = x + n_var;
    entries = M1alloc((nzc + 1) * sizeof(real));
    rows = M1alloc(2 * (nzc + 1) * sizeof(int32_t)), columns = rows + nzc;
    for (int i = 0; i < n_var; i++) {
        lower[i] = LUv[2 * i], upper[i] = LUv[2 * i + 1];
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next)
            rows[entry->goff] = i, columns[entry->goff] = entry->varno;
    }
    gnlcp_problem problem = {.size = sizeof problem, .lower = lower, .upper = upper, .function = values, .jacobian = jacobian};
    for (int k = 0; k < count; k++)
        builds[k].best = INFINITY;
    double until = now() + SECONDS_EACH;
    for (int round = 0; round < LEAST_ROUNDS || now() < until; round++)
        for (int k = 0; k < count; k++)
            if (round == 0 || isfinite(builds[k].residual))
                solve(&builds[k], &problem, x, f);
    printf("%s", path);
    for (build *b = builds; b < builds + count; b++)
        printf(" %g %g %g %ld %ld %ld", b->best, isfinite(b->residual) ? time_calls(b, x, f, f + n_var) : 0, b->residual,
               (long)b->result.jacobian_evaluations, (long)b->result.factorizations, (long)b->result.pivots);
    puts("");
    ASL_free(&asl);
}

int main(int count, char **arguments) {
    build builds[MOST_BUILDS];
    if (count < 3 || count > 2 + MOST_BUILDS)
        return fputs("usage: published dense|sparse LIBRARY [LIBRARY] < FILES\n", stderr), 2;
    is_dense = strcmp(arguments[1], "dense") == 0;
    for (int k = 0; k < count - 2; k++) {
        void *library = dlopen(arguments[k + 2], RTLD_NOW | RTLD_LOCAL);
        if (!library)
            return fprintf(stderr, "%s\n", dlerror()), 2;
        builds[k] = (build){.create = CALL(library, gnlcp_create), .set_sparsity = CALL(library, gnlcp_set_sparsity),
                            .solve = CALL(library, gnlcp_solve), .destroy = CALL(library, gnlcp_destroy),
                            .result = {.size = sizeof(gnlcp_result)}};
        CALL(library, gnlcp_options_init)(&builds[k].options, sizeof(gnlcp_options));
        builds[k].options.convention = GNLCP_CONVENTION_MCP;
    }
    for (char path[4096]; fgets(path, sizeof path, stdin);)
        measure(strtok(path, "\n"), builds, count - 2);
    return 0;
}
