/* residual MODEL.nl < x: rechecks a point with the AMPL solver library. Prints its natural residual, then the size of the largest term. */
#include <asl.h>

static double clamp(double value, double low, double high) { return value < low ? low : value > high ? high : value; }

/* f may be infinite on a bound, which the library takes for an error. It is then evaluated just inside. */
static int evaluate(ASL *asl, real *x, real *body) {
    fint failed = 0;
    conval(x, body, &failed);
    if (!failed)
        return 1;
    for (int j = 0; j < n_var; j++) {
        double lower = LUv[2 * j], upper = LUv[2 * j + 1];
        x[j] = clamp(x[j], fmin(lower + 1e-14, upper), fmax(upper - 1e-14, lower));
    }
    failed = 0;
    conval(x, body, &failed);
    return !failed;
}

/* How far a row is from holding: against its own limits, or against the bounds of the variable that it is paired with. */
static double violation(ASL *asl, int row, const real *x, double body) {
    int j = cvar[row] - 1;
    double miss = j < 0 ? body - clamp(body, LUrhs[2 * row], LUrhs[2 * row + 1]) : clamp(body, x[j] - LUv[2 * j + 1], x[j] - LUv[2 * j]);
    return isnan(miss) ? INFINITY : fabs(miss);
}

static double largest_term(ASL *asl, real *x) {
    real *slopes = M1alloc((nzc + 1) * sizeof(real));
    fint failed = 0;
    double largest = 0;
    jacval(x, slopes, &failed);
    for (int row = 0; row < n_con && !failed; row++)
        for (cgrad *entry = Cgrad[row]; entry; entry = entry->next)
            largest = fmax(largest, fabs(slopes[entry->goff] * x[entry->varno]));
    return largest;
}

int main(int count, char **arguments) {
    if (count != 2)
        return 2;
    ASL *asl = ASL_alloc(ASL_read_fg);
    FILE *file = jac0dim(arguments[1], (fint)strlen(arguments[1]));
    cvar = M1zapalloc(n_con * sizeof(int));
    fg_read(file, ASL_no_linear_cc_rhs_adjust);

    real *x = M1alloc(n_var * sizeof(real)), *body = M1alloc(n_con * sizeof(real));
    double worst = 0;
    for (int j = 0; j < n_var; j++) {
        if (scanf("%lf", &x[j]) != 1)
            return 2;
        worst = fmax(worst, fabs(x[j] - clamp(x[j], LUv[2 * j], LUv[2 * j + 1])));
    }
    if (!evaluate(asl, x, body))
        return puts("inf 0") < 0;
    for (int row = 0; row < n_con; row++)
        worst = fmax(worst, violation(asl, row, x, body[row]));
    return printf("%g %g\n", worst, largest_term(asl, x)) < 0;
}
