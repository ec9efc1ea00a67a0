/* asl_oracle MODEL.nl [x0 x1 ...]: reads a model with the AMPL solver library and evaluates it once, at the point given
 * or else at its start. Prints the seconds taken; with a point, also each body and each Jacobian entry. */
#include <asl.h>
#include <time.h>

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int count, char **arguments) {
    double started = now();
    ASL *asl = ASL_alloc(ASL_read_fg);
    FILE *file = jac0dim(arguments[1], (fint)strlen(arguments[1]));
    X0 = M1zapalloc(n_var * sizeof(real));
    cvar = M1alloc(n_con * sizeof(int));
    fg_read(file, ASL_no_linear_cc_rhs_adjust);
    for (int j = 0; j + 2 < count; j++)
        X0[j] = strtod(arguments[j + 2], NULL);
    real *bodies = M1alloc(n_con * sizeof(real)), *jacobian = M1alloc((nzc + 1) * sizeof(real));
    conval(X0, bodies, NULL);
    jacval(X0, jacobian, NULL);
    printf("%.17g\n", now() - started);
    for (int i = 0; i < n_con && count > 2; i++) {
        printf("%d -1 %.17g\n", i, bodies[i]);
        for (cgrad *entry = Cgrad[i]; entry; entry = entry->next)
            printf("%d %d %.17g\n", i, entry->varno, jacobian[entry->goff]);
    }
    return 0;
}
