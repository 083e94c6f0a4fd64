/* Problems of three variables whose answers are known by hand. */
#include <string.h>

#include "check.h"

#define THREE(a, b, c) lf_each((const double[]){a, b, c})
#define EXPECT(problem, status, a, b, c)                                                           \
    expect(problem, status, (const double[]){a, b, c}, __LINE__)

static void expect(lf_problem problem, lf_status status, const double *x, int line) {
    instance *task = given_instance(problem);
    FOR_EACH_ISA(isa) {
        outcome result;
        task->problem.isa = isa;
        result = attempt(task, ALL_OUTPUTS);
        check(result.status == status, "the status is as expected", __FILE__, line);
        for (size_t m = 0; m < 3; m++)
            check(fabs(result.solution.x[m] - x[m]) <= 1e-14 * fabs(x[m]), "x is as expected",
                  __FILE__, line);
        check_judged(task, &result, __FILE__, line);
        free_outcome(&result);
    }
    free_instance(task);
}

static lf_problem with_total(lf_cost cost, double total) {
    lf_problem problem = lf_make_problem(3, cost);
    problem.has_total = 1;
    problem.total = total;
    return problem;
}

static void each_family(void) {
    const lf_values one = lf_all(1.0), zero = lf_all(0.0);
    const double breaks[] = {1.0}, slopes[] = {1.0, 5.0, 2.0, 3.0, 4.0, 6.0};
    const lf_pieces pieces = {1, breaks, 0, slopes, 2};
    EXPECT(with_total(lf_quadratic(THREE(3, 2, -4), one), 3), LF_OK, 2, 1, 0);
    EXPECT(with_total(lf_log(THREE(1, 2, 5), one), 3), LF_OK, 2, 1, 0);
    EXPECT(with_total(lf_reciprocal(THREE(1, 4, 9), lf_all(4)), 6), LF_OK, 3, 2, 1);
    EXPECT(with_total(lf_power(lf_all(-1), THREE(1, 4, 9), zero), 12), LF_OK, 2, 4, 6);
    EXPECT(with_total(lf_power(lf_all(0.5), THREE(1, 2, 3), zero), 14), LF_OK, 1, 4, 9);
    EXPECT(with_total(lf_power(THREE(2, 3, 4), THREE(3, 1, 0.375), zero), 6), LF_OK, 2, 2, 2);
    EXPECT(with_total(lf_exp(THREE(1, 2, 3), THREE(1, 2, 3)), 12), LF_OK, 2, 4, 6);
    EXPECT(with_total(lf_entropy(THREE(1, 2, 5)), 4), LF_OK, 0.5, 1, 2.5);
    EXPECT(with_total(lf_linear(THREE(2, 1, 3)), 4), LF_OK, 0, 4, 0);
    EXPECT(with_total(lf_piecewise_linear(pieces), 4), LF_OK, 1, 3, 0);
}

static void scales(void) {
    const lf_values one = lf_all(1.0);
    EXPECT(with_total(lf_log(THREE(1e-21, 2e-21, 5e-21), one), 3e-21), LF_OK, 2e-21, 1e-21, 0);
    EXPECT(with_total(lf_log(THREE(1e18, 1e18, 2e18), one), 1), LF_OK, 0.5, 0.5, 0);
    EXPECT(with_total(lf_log(THREE(1, INF, 1), one), 4), LF_OK, 2, 0, 2);
    EXPECT(with_total(lf_quadratic(THREE(0, -INF, 0), one), 4), LF_OK, 2, 0, 2);
}

/* The second variable would like so much that adding it up hides the others' digits. */
static void a_far_target_leaves_later_sums_exact(void) {
    lf_problem problem = lf_make_problem(3, lf_quadratic(THREE(2, 1e17, 0.25), lf_all(1.0)));
    problem.cum_max = THREE(0.5, 1.5, 1.625);
    problem.lower = THREE(0.5, 0, 0);
    EXPECT(problem, LF_OK, 0.5, 1, 0.125);

    problem = lf_make_problem(3, lf_log(lf_all(1.0), lf_all(1.0)));
    problem.cost.price = THREE(-1, -1, 0.3);
    problem.upper = lf_all(1e6);
    problem.cum_max = THREE(0.7, 1.1, 9);
    EXPECT(problem, LF_OK, 0.55, 0.55, 1 / 0.3 - 1);
}

static void ties_are_flat(void) {
    lf_problem problem = with_total(lf_linear(lf_all(7.0)), 8);
    problem.upper = THREE(9, 1, 9);
    EXPECT(problem, LF_OK, 3.5, 1, 3.5);
    problem.integer = 1;
    EXPECT(problem, LF_OK, 4, 1, 3);
}

static void bounds_out_of_reach(void) {
    double workspace[LF_WORKSPACE_DOUBLES(3)], x[3];
    lf_problem problem = lf_make_problem(3, lf_quadratic(lf_all(0.0), lf_all(1.0)));
    lf_solution solution = lf_make_solution(x);
    problem.upper = lf_all(2.0);
    problem.cum_min = THREE(1, 5, 5);
    CHECK(lf_solve(&problem, &solution, workspace, sizeof workspace) == LF_INFEASIBLE);
    CHECK(!strcmp(solution.diagnosis.argument, "cum_min") && solution.diagnosis.index == 1);
    CHECK(solution.diagnosis.value == 5.0 && solution.diagnosis.reachable == 4.0);
    problem.relax = 1;
    EXPECT(problem, LF_RELAXED, 2, 2, 1);

    problem = with_total(problem.cost, 0.9); /* out of reach only by rounding */
    problem.upper = lf_all(0.3);
    EXPECT(problem, LF_OK, 0.3, 0.3, 0.3);
}

int main(void) {
    each_family();
    scales();
    a_far_target_leaves_later_sums_exact();
    ties_are_flat();
    bounds_out_of_reach();
    return finish();
}
