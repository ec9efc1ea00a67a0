/* GnlcpFast: nonlinear complementarity problems with lower and upper bounds.
 *
 * Find x with lower <= x <= upper such that, for each i, f_i(x) is 0, or x_i is on a bound and f_i(x) has the sign
 * that the convention asks for there. Bounds may be infinite or equal.
 *
 * Calls return GNLCP_OK or an error, which gnlcp_last_error explains. A solve that ran but found no answer is no
 * error: its result's status says why it ended.
 *
 * Every struct but gnlcp_node begins with its size. Set it to sizeof the struct and zero what you do not use. Later
 * releases only add fields at the end, so a program built with this header keeps working.
 *
 * A solver belongs to one thread at a time; any number run side by side. A callback may use another solver. It must
 * return normally: no C++ exception or longjmp may pass through the library.
 *
 * SPDX-License-Identifier: MIT */
#ifndef GNLCP_H
#define GNLCP_H

#include <stddef.h>
#include <stdint.h>

#ifndef GNLCP_API
#ifdef _WIN32
#define GNLCP_API __declspec(dllimport)
#else
#define GNLCP_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* What a call returns. */
enum gnlcp_error {
    GNLCP_OK = 0,
    GNLCP_ERROR_ARGUMENT = 1, /* a null pointer, or a bad size, option, bound, start or index */
    GNLCP_ERROR_HANDLE = 2,   /* not a solver or a model, or one that was destroyed */
    GNLCP_ERROR_BUSY = 3,     /* the solver or model is in use, by another thread or by the solve that called this callback */
    GNLCP_ERROR_MEMORY = 4,   /* the problem is too large for memory */
    GNLCP_ERROR_STATE = 5,    /* out of order, such as gnlcp_tell with nothing asked */
    GNLCP_ERROR_CALLBACK = 6, /* a callback returned non-zero, in a call that has no status to say so */
    GNLCP_ERROR_INTERNAL = 7, /* a fault of the library */
    GNLCP_ERROR_NO_DERIVATIVE = 8 /* the solution is degenerate, or the Jacobian there is singular or not finite */
};

/* The sign of f at a bound. The wrong choice can give a valid answer to another problem. */
enum gnlcp_convention {
    GNLCP_CONVENTION_GNLCP = 0, /* f <= 0 at a lower bound, f >= 0 at an upper: Kremers and Talman, CompEcon */
    GNLCP_CONVENTION_MCP = 1    /* f >= 0 at a lower bound, f <= 0 at an upper: PATH, PETSc, Siconos */
};

enum gnlcp_method {
    GNLCP_METHOD_AUTO = 0,      /* Newton steps while they work, simplicial levels when they do not */
    GNLCP_METHOD_SIMPLICIAL = 1 /* simplicial levels alone; never a derivative */
};

/* Why a solve ended. Unless it is GNLCP_SOLVED, the point returned is the best one found. */
enum gnlcp_status {
    GNLCP_NOT_RUN = 0,          /* not ended yet, or the batch stopped first */
    GNLCP_SOLVED = 1,           /* f was evaluated at x, and the residual there is within the tolerance */
    GNLCP_EVALUATION_LIMIT = 2,
    GNLCP_TIME_LIMIT = 3,
    GNLCP_CANCELLED = 4,        /* by gnlcp_cancel or the progress callback */
    GNLCP_DIVERGED = 5,         /* affine rows are proved to have no solution, or the search ran towards infinity */
    GNLCP_STALLED = 6,          /* at the limit of precision, on a jump of f, or with every method stuck */
    GNLCP_NOT_FINITE = 7,       /* f was infinite or NaN where it was needed */
    GNLCP_CALLBACK_FAILED = 8,  /* f or the Jacobian returned non-zero, or f left output unwritten */
    GNLCP_MEMORY_LIMIT = 9,     /* Newton stalled, and the simplicial basis would exceed memory_limit */
    GNLCP_INVALID_PROBLEM = 10, /* in a batch: this problem's bounds or start are not valid */
    GNLCP_PATH_ENDED = 11       /* gnlcp_follow_path reached the end of the path */
};

enum gnlcp_stage {
    GNLCP_STAGE_START = 0,
    GNLCP_STAGE_NEWTON = 1,
    GNLCP_STAGE_REGULARIZED = 2, /* the attempts that follow when Newton steps stall */
    GNLCP_STAGE_SIMPLICIAL = 3,
    GNLCP_STAGE_BLOCKS = 4       /* the independent blocks of a sparse problem, solved apart */
};

/* What gnlcp_ask wants. */
enum gnlcp_request {
    GNLCP_REQUEST_DONE = 0,
    GNLCP_REQUEST_FUNCTION = 1,
    GNLCP_REQUEST_JACOBIAN = 2
};

typedef struct gnlcp_solver gnlcp_solver;
typedef struct gnlcp_model gnlcp_model;

/* The function f, which must write all n values. Or its Jacobian, which gets zeros and writes df_i/dx_j to
 * out[i * n + j], or in the order of the sparsity pattern if there is one. x is always within the bounds.
 * Non-zero ends the solve. Where f is undefined, write NaN and return 0: the solver then looks elsewhere. */
typedef int (*gnlcp_function)(int32_t n, const double *x, double *out, void *user);

/* A solve in progress, valid during the call that receives it. */
typedef struct gnlcp_progress {
    size_t size;
    int32_t stage; /* a gnlcp_stage */
    int32_t n;
    const double *x; /* the best point so far */
    double residual;
    int64_t evaluations;
} gnlcp_progress;

/* Called after each Newton step and each level, and several times a second in between. Non-zero cancels. */
typedef int (*gnlcp_progress_function)(const gnlcp_progress *progress, void *user);

/* Gets a line, without its end, for each Newton step and each level, and one a second in between. */
typedef void (*gnlcp_log_function)(const char *line, void *user);

/* Fill with gnlcp_options_init, then change what you need. */
typedef struct gnlcp_options {
    size_t size;
    int32_t convention;      /* a gnlcp_convention; GNLCP_CONVENTION_GNLCP */
    int32_t method;          /* a gnlcp_method; GNLCP_METHOD_AUTO */
    double tolerance;        /* the largest residual that counts as solved; 1e-8 */
    int64_t max_evaluations; /* 0 allows ten million, or fewer if pivots are expensive */
    double time_limit;       /* seconds; infinite */
    int32_t warm_start;      /* non-zero: start from the Jacobian estimate and factors of the last solved problem; 0 */
    int64_t memory_limit;    /* bytes for the simplicial basis; 128 MiB */
} gnlcp_options;

typedef struct gnlcp_problem {
    size_t size;
    const double *lower; /* n entries; -INFINITY for none */
    const double *upper; /* n entries; INFINITY for none */
    gnlcp_function function;
    gnlcp_function jacobian;          /* or NULL, for finite differences */
    void *user;                       /* passed to all four callbacks */
    gnlcp_progress_function progress; /* or NULL */
    gnlcp_log_function log;           /* or NULL */
} gnlcp_problem;

typedef struct gnlcp_result {
    size_t size;
    int32_t status;      /* a gnlcp_status */
    int32_t stage;       /* the gnlcp_stage that was running at the end */
    double residual;     /* the largest violation of the sign conditions at x */
    int32_t worst_index; /* the component with that violation */
    int64_t evaluations; /* of f, in all */
    int64_t difference_evaluations;
    int64_t simplicial_evaluations;
    int64_t jacobian_evaluations;
    int64_t newton_steps;
    int64_t factorizations;
    int64_t pivots;
    int64_t levels;
} gnlcp_result;

/* The release, such as "1.0.0". */
GNLCP_API const char *gnlcp_version(void);

/* The SIMD instructions of the build that was loaded: "AVX-512", "AVX2", "SSE2" or "NEON". */
GNLCP_API const char *gnlcp_instruction_set(void);

/* The message of the last call on this thread that failed, or "". Valid until the next one fails. */
GNLCP_API const char *gnlcp_last_error(void);

/* A short name for a gnlcp_status, such as "solved" or "evaluation_limit". */
GNLCP_API const char *gnlcp_status_name(int32_t status);

/* Writes the defaults. Pass sizeof *options. */
GNLCP_API int gnlcp_options_init(gnlcp_options *options, size_t size);

/* Makes a solver for problems of n variables. options may be NULL. After its first solve, another like it
 * allocates nothing. */
GNLCP_API int gnlcp_create(int32_t n, const gnlcp_options *options, gnlcp_solver **solver);

/* Frees a solver. NULL is allowed. */
GNLCP_API int gnlcp_destroy(gnlcp_solver *solver);

/* Changes the number of variables. The workspace is kept, so going back to a size that has been solved allocates
 * nothing. Another size ends a solve in progress, and drops the last result, the sparsity pattern and the equations.
 * The same size changes nothing. */
GNLCP_API int gnlcp_resize(gnlcp_solver *solver, int32_t n);

/* Declares the Jacobian, or M, sparse from now on, with entry k at (rows[k], columns[k]), counted from 0. Entries may
 * come in any order, and duplicates add up. The arrays are copied. It may also be called when gnlcp_ask wants a
 * Jacobian; at any other time it ends a solve in progress. */
GNLCP_API int gnlcp_set_sparsity(gnlcp_solver *solver, int64_t count, const int32_t *rows, const int32_t *columns);

/* Declares from now on which f_i must be 0 wherever x_i is, so that the bounds of x_i only limit the search: those with
 * a non-zero among these n flags. With all set, a solve finds a root within the box. NULL declares none. The flags are
 * copied. It ends a solve in progress. */
GNLCP_API int gnlcp_set_equations(gnlcp_solver *solver, const uint8_t *equations);

/* Writes a start for a caller who has none: the middle of each bounded interval, and else the point nearest 0 that is
 * one unit inside. */
GNLCP_API int gnlcp_choose_start(int32_t n, const double *lower, const double *upper, double *x);

/* Solves a problem. x holds the start, which is clamped to the bounds, and receives the answer or the best point. */
GNLCP_API int gnlcp_solve(gnlcp_solver *solver, const gnlcp_problem *problem, double *x, gnlcp_result *result);

/* Solves the problem with f(x) = M x + q. M is laid out like a Jacobian. problem's function and jacobian are not used. */
GNLCP_API int gnlcp_solve_linear(gnlcp_solver *solver, const gnlcp_problem *problem, const double *matrix,
                                 const double *q, double *x, gnlcp_result *result);

/* Ends the solve that is in progress with GNLCP_CANCELLED. This is the one call that any thread may make at any time. */
GNLCP_API int gnlcp_cancel(gnlcp_solver *solver);

/* Reads the last solve: the answer or best point, f there, and the result. Each may be NULL. */
GNLCP_API int gnlcp_get_result(gnlcp_solver *solver, double *x, double *values, gnlcp_result *result);

/* Writes the outcome of the last solve as a sentence, cut to fit. 320 bytes hold any. */
GNLCP_API int gnlcp_get_message(gnlcp_solver *solver, char *buffer, size_t capacity);

/* ---- Ask and tell: the solve as a dialogue, for a caller who cannot hand over f ---- */

/* Begins a solve. problem's function and jacobian are not used; its user, progress and log are kept for gnlcp_ask.
 * start may be NULL, to have one chosen. */
GNLCP_API int gnlcp_start(gnlcp_solver *solver, const gnlcp_problem *problem, const double *start,
                          int32_t has_jacobian);

/* Runs until something is needed, and writes a gnlcp_request and its point. Asking again before telling repeats it. */
GNLCP_API int gnlcp_ask(gnlcp_solver *solver, int32_t *request, double *x);

/* Answers the request with count values, laid out as by a gnlcp_function. */
GNLCP_API int gnlcp_tell(gnlcp_solver *solver, const double *answer, int64_t count);

/* ---- Checking a Jacobian ---- */

typedef struct gnlcp_jacobian_check {
    size_t size;
    int32_t row;
    int32_t column;
    double given;    /* 0 if the sparsity pattern lacks the entry */
    double estimate; /* from finite differences */
    double error;    /* relative: under about 1e-5 if the Jacobian is right, near 1 if it is wrong */
} gnlcp_jacobian_check;

/* Compares problem's Jacobian at x with finite differences, in 2n + 1 evaluations, and names the worst entry. */
GNLCP_API int gnlcp_check_jacobian(gnlcp_solver *solver, const gnlcp_problem *problem, const double *x,
                                   gnlcp_jacobian_check *check);

/* ---- Models: f as a list of operations, with its exact Jacobian ---- */

/* What a node computes from a, its left operand, and b, its right. Names from math.h mean the same. */
enum gnlcp_operation {
    GNLCP_OP_CONSTANT = 0, /* value; it has no operand */
    GNLCP_OP_ADD,
    GNLCP_OP_SUBTRACT,
    GNLCP_OP_MULTIPLY,
    GNLCP_OP_DIVIDE,
    GNLCP_OP_ADD_SCALED, /* a + value * b */
    GNLCP_OP_POWER,
    GNLCP_OP_MIN, /* this and the next are NaN if a or b is */
    GNLCP_OP_MAX,
    GNLCP_OP_REMAINDER, /* fmod */
    GNLCP_OP_ATAN2,
    GNLCP_OP_LESS, /* 1 if a < b, else 0; the next two likewise */
    GNLCP_OP_LESS_OR_EQUAL,
    GNLCP_OP_EQUAL,
    GNLCP_OP_WHEN,        /* b if a is not 0; else 0, even if b is NaN */
    GNLCP_OP_UNLESS,      /* b if a is 0, else 0; a choice is the sum of these two */
    GNLCP_OP_INTERPOLATE, /* piecewise linear in a, and constant beyond its ends: right is the first of value rising
                             constants, which as many more follow for the heights */
    GNLCP_OP_NEGATE,      /* this and the rest have no b */
    GNLCP_OP_ABS,
    GNLCP_OP_FLOOR,
    GNLCP_OP_SQRT,
    GNLCP_OP_EXP,
    GNLCP_OP_EXPM1,
    GNLCP_OP_LOG,
    GNLCP_OP_LOG1P,
    GNLCP_OP_SIN,
    GNLCP_OP_COS,
    GNLCP_OP_TAN,
    GNLCP_OP_ASIN,
    GNLCP_OP_ACOS,
    GNLCP_OP_ATAN,
    GNLCP_OP_SINH,
    GNLCP_OP_COSH,
    GNLCP_OP_TANH,
    GNLCP_OP_ASINH,
    GNLCP_OP_ACOSH,
    GNLCP_OP_ATANH,
    GNLCP_OP_ERF,
    GNLCP_OP_ERFC
};

/* The n variables are numbered from 0, then the parameters, and then the nodes. Operands must come earlier. */
typedef struct gnlcp_node {
    int32_t operation; /* a gnlcp_operation */
    int32_t left;
    int32_t right;
    double value;
} gnlcp_node;

/* The model owns the arrays. */
typedef struct gnlcp_model_info {
    size_t size;
    int32_t n;
    int32_t parameter_count;
    int64_t sparsity_count; /* the entries of the Jacobian, by rows and rising columns */
    const int32_t *sparsity_rows;
    const int32_t *sparsity_columns;
    const double *lower; /* these three are those of a file, or else NULL */
    const double *upper;
    const double *start;
} gnlcp_model_info;

/* Makes a model whose f_i is the variable, parameter or node with the number outputs[i]. The arrays are not kept.
 * Any number of threads may use a model at once. A solver treats it as dense or sparse, whichever suits it. */
GNLCP_API int gnlcp_model_create(int32_t n, int32_t parameter_count, int32_t count, const gnlcp_node *nodes,
                                 const int32_t *outputs, gnlcp_model **model);

/* Reads a .nl file of complementarity conditions and equations of free variables. The model has the file's variables
 * in their order, and needs GNLCP_CONVENTION_MCP. This is the one call that a forked child must not make. */
GNLCP_API int gnlcp_model_read(const char *path, gnlcp_model **model);

/* Frees a model. NULL is allowed. While a call is using it, this frees nothing and returns GNLCP_ERROR_BUSY. */
GNLCP_API int gnlcp_model_destroy(gnlcp_model *model);

GNLCP_API int gnlcp_model_describe(const gnlcp_model *model, gnlcp_model_info *info);

/* Writes the n values, and the entries of the Jacobian in the order of its pattern. Either may be NULL. */
GNLCP_API int gnlcp_model_evaluate(const gnlcp_model *model, const double *x, const double *parameters, double *values,
                                   double *entries);

/* Like gnlcp_solve, for a model and its k parameters. problem's function and jacobian are not used. */
GNLCP_API int gnlcp_solve_model(gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k,
                                const double *parameters, double *x, gnlcp_result *result);

/* ---- How a solution moves with its parameters ---- */

/* For a solution x and k parameters, writes dx_i/dp_j to out[i * k + j]. With n weights in place of NULL, it writes
 * the k derivatives of the weighted sum of x, for which one solve with the factors serves. If model is NULL, problem's
 * callbacks must read this array of parameters, through user: each is moved a little, and put back. A long call
 * reports to problem's progress, and returns GNLCP_ERROR_CALLBACK if that or gnlcp_cancel stops it. */
GNLCP_API int gnlcp_sensitivity(gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k,
                                double *parameters, const double *x, const double *weights, double *out);

/* ---- Naming the mistake in a problem ---- */

/* What a finding is about, and so what its indices are. */
enum gnlcp_finding_kind {
    GNLCP_FINDING_NOT_FINITE = 0,          /* components that are NaN, or infinite where no bound allows that */
    GNLCP_FINDING_INFEASIBLE = 1,          /* affine conditions of a model that are proved not to hold together */
    GNLCP_FINDING_DEPENDENT_EQUATIONS = 2, /* equations whose gradients are dependent at x */
    GNLCP_FINDING_UNUSED_VARIABLE = 3,     /* variables on which nothing depends */
    GNLCP_FINDING_NOT_ISOLATED = 4,        /* variables that can move together and stay a solution */
    GNLCP_FINDING_FIXED_VARIABLE = 5,      /* variables with equal bounds whose f is far from 0; a note, not an error */
    GNLCP_FINDING_SIGN = 6,                /* none; f looks as if it was written for the other convention */
    GNLCP_FINDING_INACCURATE = 7           /* variables that a Newton step would still move by much */
};

/* The solver owns the indices and the message, until its next diagnosis. */
typedef struct gnlcp_finding {
    size_t size;
    int32_t kind; /* a gnlcp_finding_kind */
    int32_t count;
    const int32_t *indices; /* count entries, rising */
    const char *name;       /* of the kind, such as "not_finite" */
    const char *message;    /* plain sentences, in UTF-8 */
} gnlcp_finding;

/* Looks for mistakes in a model with its k parameters, or if that is NULL in problem's callbacks, from any point x.
 * Writes the number of findings. names is NULL, or has n names of variables in UTF-8. The call reports to problem's
 * progress, and returns GNLCP_ERROR_CALLBACK if that, gnlcp_cancel or the time limit stops it. */
GNLCP_API int gnlcp_diagnose(gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k,
                             const double *parameters, const double *x, const char *const *names, int32_t *count);

/* Reads a finding of the last diagnosis. The most important has the index 0. */
GNLCP_API int gnlcp_get_finding(gnlcp_solver *solver, int32_t index, gnlcp_finding *finding);

/* ---- Several solutions ---- */

/* The solver owns the arrays and the message, until its next search. */
typedef struct gnlcp_solutions {
    size_t size;
    int32_t status; /* GNLCP_SOLVED if the search ran to its end and found any; else what stopped it, or why the solve failed */
    int32_t count;
    int64_t evaluations;
    const double *points;   /* count rows of n; the first is what gnlcp_solve gives, if that succeeds */
    const int32_t *indices; /* +1 or -1 for each, or 0 if it is singular or degenerate */
    const char *message;    /* it says if there is a continuum, or if a solution is known to be missing */
} gnlcp_solutions;

/* Finds up to max_solutions distinct solutions of a model with its k parameters, or if that is NULL of problem's
 * callbacks. There may always be more. start may be NULL. The solver's limits hold for the whole search, and what was
 * found before one is reached, or before it is cancelled, is kept. It leaves nothing for gnlcp_get_result. */
GNLCP_API int gnlcp_find_solutions(gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model,
                                   int32_t k, const double *parameters, const double *start, int32_t max_solutions,
                                   gnlcp_solutions *solutions);

/* ---- One path of Kremers and Talman ---- */

/* The corners of a path: the start, then the point after each pivot. The solver owns the arrays, until it follows
 * another path or is destroyed. */
typedef struct gnlcp_path {
    size_t size;
    int32_t status; /* GNLCP_PATH_ENDED, or what cut the path short */
    int32_t count;
    int64_t evaluations;
    const double *points; /* count rows of n; the last is the end */
    const double *rho;    /* count entries */
    const int8_t *signs;  /* count rows of n: +1 on the upper side of the shrunken box, -1 on the lower, 0 if free */
} gnlcp_path;

/* Follows one path on a bounded box, with grid steps from the start to the boundary. start may be NULL. */
GNLCP_API int gnlcp_follow_path(gnlcp_solver *solver, const gnlcp_problem *problem, const double *start, int32_t grid,
                                gnlcp_path *path);

/* ---- Batches: one model, many values of its parameters ---- */

/* f, or its Jacobian, for count problems at once: x, parameters and out have a row for each. Non-zero stops the batch. */
typedef int (*gnlcp_vectorized_function)(int32_t n, int32_t count, const double *x, const void *parameters,
                                         double *out, void *user);

/* Called on the calling thread, about 20 times a second and at the end. Non-zero stops the batch. */
typedef int (*gnlcp_batch_progress_function)(int64_t finished, int64_t count, void *user);

enum gnlcp_batch_flags {
    GNLCP_BATCH_LOWER_EACH = 1, /* lower has a row for each problem, not one for all */
    GNLCP_BATCH_UPPER_EACH = 2,
    GNLCP_BATCH_START_EACH = 4,
    GNLCP_BATCH_SWEEP = 8       /* start from the answer to the problem before, but for every 64th and after a failure */
};

/* Give either function or vectorized_function. All workers call them at once. */
typedef struct gnlcp_batch {
    size_t size;
    int64_t count;
    int32_t flags;   /* gnlcp_batch_flags, or'ed */
    int32_t workers; /* threads, the caller's included; 0 for one on each processor */
    const double *lower;
    const double *upper;
    const double *start;     /* or NULL, to have starts chosen */
    const void *parameters;  /* count rows, or NULL */
    size_t parameter_size;   /* bytes in a row */
    gnlcp_function function; /* user points at the problem's parameters; non-zero fails that problem alone */
    gnlcp_function jacobian; /* or NULL */
    gnlcp_vectorized_function vectorized_function;
    gnlcp_vectorized_function vectorized_jacobian; /* or NULL */
    int32_t width;                                 /* the most rows in a vectorised call; 0 for 256 or fewer */
    gnlcp_batch_progress_function progress;        /* or NULL */
    void *user;                                    /* passed to the vectorised callbacks and to progress */
    int64_t sparsity_count;                        /* as for gnlcp_set_sparsity; dense if both arrays are NULL */
    const int32_t *sparsity_rows;
    const int32_t *sparsity_columns;
} gnlcp_batch;

/* The caller's arrays for the results. The rows of a problem that was not run, or not valid, are left as they were. */
typedef struct gnlcp_batch_results {
    size_t size;
    double *x;            /* count rows of n; may be the array of starts */
    int32_t *status;      /* count entries, each a gnlcp_status */
    double *values;       /* count rows of n, or NULL */
    double *residual;     /* count entries, or NULL */
    int64_t *evaluations; /* count entries, or NULL */
} gnlcp_batch_results;

/* Solves every problem, with the same bits as gnlcp_solve whatever the number of workers. If the batch is stopped,
 * the call still returns GNLCP_OK: finished problems keep their results, and the rest are GNLCP_NOT_RUN. */
GNLCP_API int gnlcp_solve_batch(int32_t n, const gnlcp_options *options, const gnlcp_batch *batch,
                                const gnlcp_batch_results *results);

/* The same for a model, whose parameters are doubles. batch's functions and pattern are not used. A small model runs
 * in SIMD lanes, where the last bits may differ from those of a single solve, but depend on no other problem. */
GNLCP_API int gnlcp_solve_model_batch(const gnlcp_model *model, const gnlcp_options *options, const gnlcp_batch *batch,
                                      const gnlcp_batch_results *results);

/* Either of those, with n flags as for gnlcp_set_equations. model is NULL for batch's functions. */
GNLCP_API int gnlcp_solve_equations_batch(int32_t n, const gnlcp_model *model, const uint8_t *equations,
                                          const gnlcp_options *options, const gnlcp_batch *batch,
                                          const gnlcp_batch_results *results);

#ifdef __cplusplus
}
#endif

#endif
