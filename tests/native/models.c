/* Models and sensitivities. It is run in the folder of the sample .nl files. */
#include "check.h"

/* f = (p0 - x0^3, p1 - x0 - exp(x1)), with x0, x1, p0, p1 numbered 0 to 3. */
static const gnlcp_node nodes[] = {
    {GNLCP_OP_CONSTANT, 0, 0, 3}, {GNLCP_OP_POWER, 0, 4, 0},    {GNLCP_OP_SUBTRACT, 2, 5, 0},
    {GNLCP_OP_EXP, 1, 0, 0},      {GNLCP_OP_SUBTRACT, 3, 0, 0}, {GNLCP_OP_ADD_SCALED, 8, 7, -1},
};
static const int32_t outputs[] = {6, 9};
static const double zero[] = {0, 0}, nine[] = {9, 9};
static gnlcp_result result = {.size = sizeof result};

static int near(double a, double b) { return fabs(a - b) < 1e-7; }

static int same_function(int32_t n, const double *x, double *out, void *user) {
    const double *p = user;
    out[0] = p[0] - pow(x[0], 3), out[1] = p[1] - x[0] - exp(x[1]);
    return n != 2 || p[0] < 0;
}

static gnlcp_model *build(void) {
    gnlcp_model *model;
    OK(gnlcp_model_create(2, 2, 6, nodes, outputs, &model));
    return model;
}

static void values_and_pattern(void) {
    gnlcp_model *model = build();
    gnlcp_model_info info = {.size = sizeof info};
    double values[2], entries[3];
    OK(gnlcp_model_describe(model, &info));
    CHECK(info.n == 2 && info.parameter_count == 2 && info.sparsity_count == 3 && !info.lower);
    CHECK(info.sparsity_rows[1] == 1 && info.sparsity_columns[1] == 0);
    OK(gnlcp_model_evaluate(model, (double[]){2, 0}, nine, values, entries));
    CHECK(values[0] == 1 && values[1] == 6 && entries[0] == -12 && entries[1] == -1 && entries[2] == -1);
    OK(gnlcp_model_destroy(model));
}

static void solve_and_differentiate(void) {
    double p[] = {8, 5}, x[] = {1, 1}, slopes[4], product[2];
    gnlcp_solver *solver;
    const gnlcp_model *model = build();
    gnlcp_problem problem = {.size = sizeof problem, .lower = zero, .upper = nine, .function = same_function, .user = p};
    OK(gnlcp_create(2, NULL, &solver));
    FAILS(gnlcp_solve_model(solver, &problem, model, 1, p, x, &result), GNLCP_ERROR_ARGUMENT, "2 parameters");
    FAILS(gnlcp_solve_model(solver, &problem, NULL, 2, p, x, &result), GNLCP_ERROR_ARGUMENT, "model is NULL");
    OK(gnlcp_solve_model(solver, &problem, model, 2, p, x, &result));
    CHECK(result.status == GNLCP_SOLVED && near(x[0], 2) && near(x[1], log(3)) && !result.difference_evaluations);
    for (int round = 0; round < 2; round++, model = NULL) {
        OK(gnlcp_sensitivity(solver, &problem, model, 2, p, x, NULL, slopes));
        CHECK(near(slopes[0], 1. / 12) && near(slopes[1], 0) && near(slopes[2], -1. / 36) && near(slopes[3], 1. / 3));
        OK(gnlcp_sensitivity(solver, &problem, model, 2, p, x, nine, product));
        CHECK(near(product[0], 0.5) && near(product[1], 3) && p[0] == 8 && p[1] == 5);
    }
    OK(gnlcp_get_result(solver, NULL, NULL, &result));
    CHECK(result.status == GNLCP_SOLVED);
    FAILS(gnlcp_sensitivity(solver, &problem, model, 2, p, nine, NULL, slopes), GNLCP_ERROR_ARGUMENT, "not a solution");
    p[1] = 3;
    FAILS(gnlcp_sensitivity(solver, &problem, model, 2, p, (double[]){2, 0}, NULL, slopes), GNLCP_ERROR_NO_DERIVATIVE,
          "degenerate");
    p[0] = -1;
    FAILS(gnlcp_sensitivity(solver, &problem, model, 2, p, x, NULL, slopes), GNLCP_ERROR_CALLBACK, "non-zero");
}

static void batch_of_a_model(void) {
    double p[COUNT][2], x[COUNT][2];
    int32_t status[COUNT];
    for (int k = 0; k < COUNT; k++)
        p[k][0] = 1 + k, p[k][1] = 8;
    gnlcp_batch batch = {.size = sizeof batch, .count = COUNT, .lower = zero, .upper = nine, .parameters = p,
                         .parameter_size = sizeof *p};
    gnlcp_batch_results results = {.size = sizeof results, .x = x[0], .status = status};
    OK(gnlcp_solve_model_batch(build(), NULL, &batch, &results));
    for (int k = 0; k < COUNT; k++)
        CHECK(status[k] == GNLCP_SOLVED && near(x[k][0], cbrt(1 + k)) && near(x[k][1], log(8 - x[k][0])));
    batch.parameter_size = sizeof(double);
    FAILS(gnlcp_solve_model_batch(build(), NULL, &batch, &results), GNLCP_ERROR_ARGUMENT, "2 parameters");
}

static void from_a_file(void) {
    gnlcp_model *model;
    gnlcp_model_info info = {.size = sizeof info};
    gnlcp_solver *solver;
    gnlcp_options options;
    double x[20];
    OK(gnlcp_model_read("nash.nl", &model));
    OK(gnlcp_model_describe(model, &info));
    CHECK(info.n == 20);
    memcpy(x, info.start, sizeof x);
    gnlcp_problem problem = {.size = sizeof problem, .lower = info.lower, .upper = info.upper};
    OK(gnlcp_create(info.n, NULL, &solver));
    FAILS(gnlcp_solve_model(solver, &problem, model, 0, NULL, x, &result), GNLCP_ERROR_ARGUMENT, "GNLCP_CONVENTION_MCP");
    OK(gnlcp_options_init(&options, sizeof options));
    options.convention = GNLCP_CONVENTION_MCP;
    OK(gnlcp_create(info.n, &options, &solver));
    OK(gnlcp_solve_model(solver, &problem, model, 0, NULL, x, &result));
    CHECK(result.status == GNLCP_SOLVED && near(x[0], 7.4415467) && near(x[9], 1.6770943) && near(x[19], 0));
    FAILS(gnlcp_model_read("absent.nl", &model), GNLCP_ERROR_ARGUMENT, "no such file");
    FAILS(gnlcp_model_read("nash.row", &model), GNLCP_ERROR_ARGUMENT, "nash.row");
    CHECK(!model);
}

/* x = -1 with x >= 0. As a complementarity problem, x = 0 would pass for a solution. */
static void side_conditions_are_refused(void) {
    gnlcp_model *model;
    FAILS(gnlcp_model_read("../../native/side_condition.nl", &model), GNLCP_ERROR_ARGUMENT, "gnlcp command");
}

static void bad_models(void) {
    gnlcp_model *model;
    gnlcp_solver *solver = create();
    const gnlcp_node later = {GNLCP_OP_ADD, 0, 1, 0}, unknown = {100, 0, 0, 0}, table = {GNLCP_OP_INTERPOLATE, 0, 0, 2};
    const int32_t first = 1, absent = 2;
    FAILS(gnlcp_model_create(1, 0, 1, &later, &first, &model), GNLCP_ERROR_ARGUMENT, "operands");
    FAILS(gnlcp_model_create(1, 0, 1, &unknown, &first, &model), GNLCP_ERROR_ARGUMENT, "not known");
    FAILS(gnlcp_model_create(1, 0, 1, &table, &first, &model), GNLCP_ERROR_ARGUMENT, "table");
    FAILS(gnlcp_model_create(1, 0, 1, nodes, &absent, &model), GNLCP_ERROR_ARGUMENT, "outputs[0]");
    FAILS(gnlcp_model_create(1, -1, 0, NULL, &first, &model), GNLCP_ERROR_ARGUMENT, "out of range");
    model = build();
    FAILS(gnlcp_destroy((gnlcp_solver *)model), GNLCP_ERROR_HANDLE, "not a solver");
    FAILS(gnlcp_model_destroy((gnlcp_model *)solver), GNLCP_ERROR_HANDLE, "not a model");
    FAILS(gnlcp_model_evaluate(model, zero, NULL, NULL, NULL), GNLCP_ERROR_ARGUMENT, "parameters");
    OK(gnlcp_model_destroy(model));
    FAILS(gnlcp_model_evaluate(model, zero, zero, NULL, NULL), GNLCP_ERROR_HANDLE, "destroyed");
    FAILS(gnlcp_model_destroy(model), GNLCP_ERROR_HANDLE, "destroyed");
}

static int destroy_in_progress(const gnlcp_progress *progress, void *model) {
    FAILS(gnlcp_model_destroy(model), GNLCP_ERROR_BUSY, "in use");
    return progress->n != 2;
}

static int destroy_in_batch(int64_t finished, int64_t count, void *model) {
    FAILS(gnlcp_model_destroy(model), GNLCP_ERROR_BUSY, "in use");
    return finished > count;
}

static void a_model_in_use_is_not_destroyed(void) {
    double p[] = {8, 5}, x[] = {1, 1};
    int32_t status;
    gnlcp_solver *solver;
    gnlcp_model *model = build();
    gnlcp_problem problem = {
        .size = sizeof problem, .lower = zero, .upper = nine, .progress = destroy_in_progress, .user = model};
    gnlcp_batch batch = {.size = sizeof batch, .count = 1, .lower = zero, .upper = nine, .parameters = p,
                         .parameter_size = sizeof p, .progress = destroy_in_batch, .user = model};
    OK(gnlcp_create(2, NULL, &solver));
    OK(gnlcp_solve_model(solver, &problem, model, 2, p, x, &result));
    OK(gnlcp_solve_model_batch(model, NULL, &batch, &(gnlcp_batch_results){.size = sizeof(gnlcp_batch_results), .x = x, .status = &status}));
    CHECK(result.status == GNLCP_SOLVED && result.newton_steps > 0 && status == GNLCP_SOLVED);
    OK(gnlcp_model_destroy(model));
    OK(gnlcp_destroy(solver));
}

static void diagnosis(void) {
    double p[] = {8, NAN}, x[] = {1, 1};
    const char *names[] = {"price", "wage"};
    int32_t count;
    gnlcp_solver *solver;
    gnlcp_finding finding = {.size = sizeof finding};
    gnlcp_problem problem = {.size = sizeof problem, .lower = zero, .upper = nine, .function = same_function, .user = p};
    OK(gnlcp_create(2, NULL, &solver));
    FAILS(gnlcp_get_finding(solver, 0, &finding), GNLCP_ERROR_ARGUMENT, "0 findings");
    OK(gnlcp_diagnose(solver, &problem, build(), 2, p, x, names, &count));
    OK(gnlcp_get_finding(solver, 0, &finding));
    CHECK(count == 1 && finding.kind == GNLCP_FINDING_NOT_FINITE && finding.count == 1 && finding.indices[0] == 1);
    CHECK(!strcmp(finding.name, "not_finite") && strstr(finding.message, "f[wage]") && strstr(finding.message, "parameter 1"));
    p[1] = 5;
    OK(gnlcp_solve(solver, &problem, x, &result));
    OK(gnlcp_diagnose(solver, &problem, NULL, 0, NULL, x, NULL, &count));
    CHECK(count == 0);
    p[0] = -1;
    FAILS(gnlcp_diagnose(solver, &problem, NULL, 0, NULL, x, NULL, &count), GNLCP_ERROR_CALLBACK, "non-zero");
}

/* Roots at 1, 2 and 3, times the parameter. In the default sign 0 and 9 are solutions too. */
static int three_roots(int32_t n, const double *x, double *out, void *user) {
    double y = x[0] / *(const double *)user;
    out[0] = (y - 1) * (y - 2) * (y - 3);
    return n != 1;
}

static void several_solutions(void) {
    double unit = 1, p[] = {8, 5};
    const uint8_t all[] = {7};
    gnlcp_solver *solver;
    gnlcp_solutions found = {.size = sizeof found};
    gnlcp_problem problem = {.size = sizeof problem, .lower = zero, .upper = nine, .function = three_roots, .user = &unit};
    OK(gnlcp_create(1, NULL, &solver));
    FAILS(gnlcp_find_solutions(solver, &problem, NULL, 0, NULL, NULL, 0, &found), GNLCP_ERROR_ARGUMENT, "at least 1");
    OK(gnlcp_find_solutions(solver, &problem, NULL, 0, NULL, NULL, 99, &found));
    CHECK(found.status == GNLCP_SOLVED && found.count == 5 && strstr(found.message, "Found 5"));
    for (int k = 0; k < 5; k++)
        CHECK(found.indices[k] == (near(found.points[k], 1) || near(found.points[k], 3) ? -1 : 1));
    OK(gnlcp_set_equations(solver, all));
    OK(gnlcp_find_solutions(solver, &problem, NULL, 0, NULL, NULL, 99, &found));
    CHECK(found.count == 3 && near(found.points[0] + found.points[1] + found.points[2], 6));
    OK(gnlcp_resize(solver, 2));
    OK(gnlcp_find_solutions(solver, &problem, build(), 2, p, NULL, 99, &found));
    CHECK(found.count == 1 && near(found.points[0], 2) && near(found.points[1], log(3)));
}

static void batch_of_equations(void) {
    double units[] = {4, 10}, x[2];
    int32_t status[2];
    const uint8_t all[] = {1};
    gnlcp_batch batch = {.size = sizeof batch, .count = 2, .lower = zero, .upper = nine, .parameters = units,
                         .parameter_size = sizeof *units, .function = three_roots};
    gnlcp_batch_results results = {.size = sizeof results, .x = x, .status = status};
    FAILS(gnlcp_solve_equations_batch(1, NULL, NULL, NULL, &batch, &results), GNLCP_ERROR_ARGUMENT, "equations");
    OK(gnlcp_solve_equations_batch(1, NULL, all, NULL, &batch, &results));
    CHECK(status[0] == GNLCP_SOLVED && (near(x[0], 4) || near(x[0], 8)) && status[1] == GNLCP_STALLED);
}

int main(int count, char **arguments) {
    CASE(values_and_pattern);
    CASE(solve_and_differentiate);
    CASE(batch_of_a_model);
    CASE(from_a_file);
    CASE(side_conditions_are_refused);
    CASE(bad_models);
    CASE(diagnosis);
    CASE(several_solutions);
    CASE(batch_of_equations);
    CASE(a_model_in_use_is_not_destroyed);
    return 2;
}
