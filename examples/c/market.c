/* Two firms with limited capacity sell into one market: a Cournot equilibrium. */
#include <gnlcp.h>
#include <stdio.h>

/* Marginal cost less marginal revenue: at least 0 for a firm that makes nothing, which is the MCP sign. */
static int margin(int32_t n, const double *x, double *out, void *user) {
    const double *cost = (const double *)user;
    double price = 10 - x[0] - x[1];
    for (int32_t i = 0; i < n; i++)
        out[i] = cost[i] - (price - x[i]);
    return 0;
}

int main(void) {
    double cost[] = {1, 3}, lower[] = {0, 0}, upper[] = {3, 3}, x[] = {0, 0};
    gnlcp_options options;
    gnlcp_options_init(&options, sizeof options);
    options.convention = GNLCP_CONVENTION_MCP;

    gnlcp_solver *solver;
    gnlcp_problem problem = {.size = sizeof problem, .lower = lower, .upper = upper, .function = margin, .user = cost};
    gnlcp_result result = {.size = sizeof result};
    if (gnlcp_create(2, &options, &solver) != GNLCP_OK || gnlcp_solve(solver, &problem, x, &result) != GNLCP_OK) {
        fprintf(stderr, "%s\n", gnlcp_last_error());
        return 1;
    }
    printf("%s on %s: outputs %.6f and %.6f\n", gnlcp_status_name(result.status), gnlcp_instruction_set(), x[0], x[1]);
    gnlcp_destroy(solver);
    return result.status != GNLCP_SOLVED;
}
