/* Variants: rsls, ssls (SNES), ssfls (TAO), and rsls-umfpack, rsls-mumps for another LU. */
#include <math.h>
#include <petscsnes.h>
#include <petsctao.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

typedef struct {
    problem *p;
    SNES snes;
    Tao tao;
    Vec x, values, lower, upper;
    Mat jacobian;
} state;

static PetscErrorCode values(state *s, Vec x, Vec out) {
    const double *point;
    double *target;
    VecGetArrayRead(x, &point);
    VecGetArrayWrite(out, &target);
    problem_values(s->p, point, target);
    VecRestoreArrayWrite(out, &target);
    return VecRestoreArrayRead(x, &point);
}

static PetscErrorCode jacobian(state *s, Vec x, Mat matrix) {
    const double *point;
    double *target;
    int sparse = s->p->family == SPARSE;
    VecGetArrayRead(x, &point);
    (sparse ? MatSeqAIJGetArrayWrite : MatDenseGetArrayWrite)(matrix, &target);
    problem_jacobian(s->p, point, target, 1);
    (sparse ? MatSeqAIJRestoreArrayWrite : MatDenseRestoreArrayWrite)(matrix, &target);
    return VecRestoreArrayRead(x, &point);
}

static PetscErrorCode snes_values(SNES snes, Vec x, Vec out, void *s) { return (void)snes, values(s, x, out); }
static PetscErrorCode tao_values(Tao tao, Vec x, Vec out, void *s) { return (void)tao, values(s, x, out); }
static PetscErrorCode snes_jacobian(SNES snes, Vec x, Mat a, Mat b, void *s) { return (void)snes, (void)b, jacobian(s, x, a); }
static PetscErrorCode tao_jacobian(Tao tao, Vec x, Mat a, Mat b, void *s) { return (void)tao, (void)b, jacobian(s, x, a); }

/* PETSc's own test uses the 2-norm, which for large n would ask more of it than of the others. */
static PetscErrorCode converged(SNES snes, PetscInt step, PetscReal a, PetscReal b, PetscReal norm, SNESConvergedReason *reason, void *opaque) {
    (void)snes, (void)step, (void)a, (void)b;
    state *s = opaque;
    const double *x, *f;
    VecGetArrayRead(s->x, &x);
    VecGetArrayRead(s->values, &f);
    int solved = norm <= TOLERANCE || problem_residual(s->p, x, f) <= TOLERANCE;
    *reason = solved ? SNES_CONVERGED_FNORM_ABS : isfinite(norm) ? SNES_CONVERGED_ITERATING : SNES_DIVERGED_FNORM_NAN;
    VecRestoreArrayRead(s->values, &f);
    return VecRestoreArrayRead(s->x, &x);
}

static Vec bounds(const double *source, int n) {
    Vec vector;
    VecCreateSeq(PETSC_COMM_SELF, n, &vector);
    for (int i = 0; i < n; i++)
        VecSetValue(vector, i, fmin(PETSC_INFINITY, fmax(PETSC_NINFINITY, source[i])), INSERT_VALUES);
    return vector;
}

static void create_matrix(state *s) {
    problem *p = s->p;
    if (p->family != SPARSE) {
        MatCreateSeqDense(PETSC_COMM_SELF, p->n, p->n, NULL, &s->jacobian);
    } else {
        MatCreate(PETSC_COMM_SELF, &s->jacobian);
        MatSetSizes(s->jacobian, p->n, p->n, p->n, p->n);
        MatSetType(s->jacobian, MATSEQAIJ);
        MatSeqAIJSetPreallocationCSR(s->jacobian, p->starts, p->columns, p->data);
    }
    MatAssemblyBegin(s->jacobian, MAT_FINAL_ASSEMBLY);
    MatAssemblyEnd(s->jacobian, MAT_FINAL_ASSEMBLY);
}

static void *open_solver(problem *p, const char *variant) {
    if (!PetscInitializeCalled) {
        PetscInitializeNoArguments();
        PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
    }
    state *s = calloc(1, sizeof *s);
    *s = (state){.p = p, .x = bounds(p->start, p->n), .lower = bounds(p->lower, p->n), .upper = bounds(p->upper, p->n)};
    VecDuplicate(s->x, &s->values);
    create_matrix(s);
    KSP ksp;
    PC pc;
    if (strcmp(variant, "ssfls") == 0) {
        TaoCreate(PETSC_COMM_SELF, &s->tao);
        TaoSetType(s->tao, TAOSSFLS);
        TaoSetSolution(s->tao, s->x);
        TaoSetVariableBounds(s->tao, s->lower, s->upper);
        TaoSetConstraintsRoutine(s->tao, s->values, tao_values, s);
        TaoSetJacobianRoutine(s->tao, s->jacobian, s->jacobian, tao_jacobian, s);
        TaoSetTolerances(s->tao, 0, 0, 0);
        TaoSetFunctionLowerBound(s->tao, TOLERANCE);
        TaoSetMaximumIterations(s->tao, 200);
        TaoGetKSP(s->tao, &ksp);
    } else {
        SNESCreate(PETSC_COMM_SELF, &s->snes);
        SNESSetType(s->snes, strcmp(variant, "ssls") == 0 ? SNESVINEWTONSSLS : SNESVINEWTONRSLS);
        SNESSetFunction(s->snes, s->values, snes_values, s);
        SNESSetJacobian(s->snes, s->jacobian, s->jacobian, snes_jacobian, s);
        SNESVISetVariableBounds(s->snes, s->lower, s->upper);
        SNESSetTolerances(s->snes, TOLERANCE, 0, 0, p->family == SPARSE ? 2000 : 200, 1000000);
        SNESSetConvergenceTest(s->snes, converged, s, NULL);
        SNESGetKSP(s->snes, &ksp);
    }
    KSPSetType(ksp, KSPPREONLY);
    KSPGetPC(ksp, &pc);
    PCSetType(pc, PCLU);

    /* The reduced-space method resets its preconditioner at each new active set, and then reads only the options. */
    if (strchr(variant, '-')) {
        PetscOptionsSetValue(NULL, "-pc_factor_mat_solver_type", strchr(variant, '-') + 1);
        PCSetFromOptions(pc);
    }
    return s;
}

static void solve(void *opaque, double *x) {
    state *s = opaque;
    double *array;
    VecGetArray(s->x, &array);
    memcpy(array, x, s->p->n * sizeof *x);
    VecRestoreArray(s->x, &array);
    if (s->tao)
        TaoSolve(s->tao);
    else
        SNESSolve(s->snes, NULL, s->x);
    VecGetArray(s->x, &array);
    memcpy(x, array, s->p->n * sizeof *x);
    VecRestoreArray(s->x, &array);
}

static void close_solver(void *opaque) {
    state *s = opaque;
    TaoDestroy(&s->tao);
    SNESDestroy(&s->snes);
    MatDestroy(&s->jacobian);
    Vec *vectors[] = {&s->x, &s->values, &s->lower, &s->upper};
    for (int k = 0; k < 4; k++)
        VecDestroy(vectors[k]);
    free(s);
}

const runner petsc_runner = {open_solver, solve, close_solver};
