/* The exports of the baseline gnlcp.dll. Windows does not choose among builds as glibc does, so each of these calls the best
 * build beside this file that the processor can run, or else this build's own function. Only that one's runtime ever starts.
 * The environment variable GNLCP_MAX_LEVEL, 1 or 3, rules out the builds above that level of x86-64. */
#define GNLCP_API
#include <gnlcp.h>
#include <intrin.h>
#include <wchar.h>
#include <windows.h>

/* The longest path of Windows, with room for the suffix of a build. */
enum { PATH_CHARACTERS = 32768 + 32 };

static INIT_ONCE once = INIT_ONCE_STATIC_INIT;
static HMODULE best;

static int has_all(int bits, unsigned wanted) { return ((unsigned)bits & wanted) == wanted; }

/* The level of x86-64 that both the processor and the system support: 1, 3 or 4. */
static int processor_level(void) {
    /* FMA, MOVBE, OSXSAVE, AVX and F16C; BMI1, AVX2 and BMI2; LZCNT; and AVX-512 F, DQ, CD, BW and VL. */
    const unsigned avx = 0x38401000, avx2 = 0x128, lzcnt = 0x20, avx512 = 0xD0030000;
    const unsigned saves_ymm = 0x6, saves_zmm = 0xE6;
    int leaves[4], basic[4], extended[4], newer[4];
    __cpuidex(leaves, 0, 0);
    __cpuidex(basic, 1, 0);
    if (leaves[0] < 7 || !has_all(basic[2], avx))
        return 1;
    __cpuidex(newer, 7, 0);
    __cpuidex(extended, (int)0x80000001, 0);

    /* The .NET runtime asks the system in this way, and aborts if it disagrees. Wine may report less than the processor does. */
    int saved = (int)GetEnabledXStateFeatures();
    if (!has_all(newer[1], avx2) || !has_all(extended[2], lzcnt) || !has_all(saved, saves_ymm))
        return 1;
    return has_all(newer[1], avx512) && has_all(saved, saves_zmm) ? 4 : 3;
}

static int allowed_level(void) {
    wchar_t text[2];
    return GetEnvironmentVariableW(L"GNLCP_MAX_LEVEL", text, 2) == 1 ? text[0] - L'0' : 4;
}

static BOOL CALLBACK load_best(INIT_ONCE *unused, void *parameter, void **context) {
    static wchar_t path[PATH_CHARACTERS];
    HMODULE self;
    (void)unused, (void)parameter, (void)context;
    DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN;
    if (!GetModuleHandleExW(flags, path, &self) || !GetModuleFileNameW(self, path, PATH_CHARACTERS - 32))
        return TRUE;
    wchar_t *folder_end = wcsrchr(path, L'\\');
    for (int level = min(processor_level(), allowed_level()); folder_end && level >= 3 && !best; level--) {
        lstrcpyW(folder_end + 1, level == 4 ? L"gnlcp-x86-64-v4.dll" : L"gnlcp-x86-64-v3.dll");
        best = LoadLibraryW(path);
    }
    return TRUE;
}

/* Threads may race to find a function, and all store the same address. */
#define FORWARD(type, name, parameters, arguments)                                              \
    type select_##name parameters {                                                             \
        static type(*volatile chosen) parameters;                                               \
        if (!chosen) {                                                                          \
            InitOnceExecuteOnce(&once, load_best, NULL, NULL);                                  \
            void (*found)(void) = (void (*)(void))(best ? GetProcAddress(best, #name) : NULL);  \
            chosen = found ? (type(*) parameters)found : name;                                  \
        }                                                                                       \
        return chosen arguments;                                                                \
    }

FORWARD(const char *, gnlcp_version, (void), ())
FORWARD(const char *, gnlcp_instruction_set, (void), ())
FORWARD(const char *, gnlcp_last_error, (void), ())
FORWARD(const char *, gnlcp_status_name, (int32_t status), (status))
FORWARD(int, gnlcp_options_init, (gnlcp_options *options, size_t size), (options, size))
FORWARD(int, gnlcp_create, (int32_t n, const gnlcp_options *options, gnlcp_solver **solver), (n, options, solver))
FORWARD(int, gnlcp_destroy, (gnlcp_solver *solver), (solver))
FORWARD(int, gnlcp_resize, (gnlcp_solver *solver, int32_t n), (solver, n))
FORWARD(int, gnlcp_set_sparsity,
        (gnlcp_solver *solver, int64_t count, const int32_t *rows, const int32_t *columns),
        (solver, count, rows, columns))
FORWARD(int, gnlcp_set_equations, (gnlcp_solver *solver, const uint8_t *equations), (solver, equations))
FORWARD(int, gnlcp_choose_start, (int32_t n, const double *lower, const double *upper, double *x), (n, lower, upper, x))
FORWARD(int, gnlcp_solve,
        (gnlcp_solver *solver, const gnlcp_problem *problem, double *x, gnlcp_result *result),
        (solver, problem, x, result))
FORWARD(int, gnlcp_solve_linear,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const double *matrix, const double *q, double *x,
         gnlcp_result *result),
        (solver, problem, matrix, q, x, result))
FORWARD(int, gnlcp_cancel, (gnlcp_solver *solver), (solver))
FORWARD(int, gnlcp_get_result,
        (gnlcp_solver *solver, double *x, double *values, gnlcp_result *result),
        (solver, x, values, result))
FORWARD(int, gnlcp_get_message, (gnlcp_solver *solver, char *buffer, size_t capacity), (solver, buffer, capacity))
FORWARD(int, gnlcp_start,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const double *start, int32_t has_jacobian),
        (solver, problem, start, has_jacobian))
FORWARD(int, gnlcp_ask, (gnlcp_solver *solver, int32_t *request, double *x), (solver, request, x))
FORWARD(int, gnlcp_tell, (gnlcp_solver *solver, const double *answer, int64_t count), (solver, answer, count))
FORWARD(int, gnlcp_check_jacobian,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const double *x, gnlcp_jacobian_check *check),
        (solver, problem, x, check))
FORWARD(int, gnlcp_model_create,
        (int32_t n, int32_t parameter_count, int32_t count, const gnlcp_node *nodes, const int32_t *outputs,
         gnlcp_model **model),
        (n, parameter_count, count, nodes, outputs, model))
FORWARD(int, gnlcp_model_read, (const char *path, gnlcp_model **model), (path, model))
FORWARD(int, gnlcp_model_destroy, (gnlcp_model *model), (model))
FORWARD(int, gnlcp_model_describe, (const gnlcp_model *model, gnlcp_model_info *info), (model, info))
FORWARD(int, gnlcp_model_evaluate,
        (const gnlcp_model *model, const double *x, const double *parameters, double *values, double *entries),
        (model, x, parameters, values, entries))
FORWARD(int, gnlcp_solve_model,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k,
         const double *parameters, double *x, gnlcp_result *result),
        (solver, problem, model, k, parameters, x, result))
FORWARD(int, gnlcp_sensitivity,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k, double *parameters,
         const double *x, const double *weights, double *out),
        (solver, problem, model, k, parameters, x, weights, out))
FORWARD(int, gnlcp_diagnose,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k,
         const double *parameters, const double *x, const char *const *names, int32_t *count),
        (solver, problem, model, k, parameters, x, names, count))
FORWARD(int, gnlcp_get_finding, (gnlcp_solver *solver, int32_t index, gnlcp_finding *finding), (solver, index, finding))
FORWARD(int, gnlcp_find_solutions,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const gnlcp_model *model, int32_t k,
         const double *parameters, const double *start, int32_t max_solutions, gnlcp_solutions *solutions),
        (solver, problem, model, k, parameters, start, max_solutions, solutions))
FORWARD(int, gnlcp_follow_path,
        (gnlcp_solver *solver, const gnlcp_problem *problem, const double *start, int32_t grid, gnlcp_path *path),
        (solver, problem, start, grid, path))
FORWARD(int, gnlcp_solve_batch,
        (int32_t n, const gnlcp_options *options, const gnlcp_batch *batch, const gnlcp_batch_results *results),
        (n, options, batch, results))
FORWARD(int, gnlcp_solve_model_batch,
        (const gnlcp_model *model, const gnlcp_options *options, const gnlcp_batch *batch,
         const gnlcp_batch_results *results),
        (model, options, batch, results))
FORWARD(int, gnlcp_solve_equations_batch,
        (int32_t n, const gnlcp_model *model, const uint8_t *equations, const gnlcp_options *options,
         const gnlcp_batch *batch, const gnlcp_batch_results *results),
        (n, model, equations, options, batch, results))
