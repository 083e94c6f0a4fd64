/* Cuts, run alone: a hand-over would give the right plan too, and only cost time. */
#include <math.h>
#include <stdlib.h>

#include "check.h"

#include "methods/method.h"
#include "problem/call.h"

/* Whole sums between two random walks, and targets that are all 1 unless they are `spread`. */
static void solve_corridor(source *from, size_t n, double spread) {
    double *target = malloc((6 * n + LF_WORKSPACE_DOUBLES(n)) * sizeof(double));
    double *upper = target + n, *cum_min = upper + n, *cum_max = cum_min + n, *x = cum_max + n;
    double *marginal = x + n, walks[2] = {0.0, 0.0};
    for (size_t m = 0; m < n; m++) {
        const unsigned most = 1 + pick(from, 120);
        target[m] = 1.0 + between(from, 0.0, spread);
        upper[m] = (double)most;
        walks[0] += (double)pick(from, most + 1);
        walks[1] += (double)pick(from, most + 1);
        cum_min[m] = fmin(walks[0], walks[1]);
        cum_max[m] = fmax(walks[0], walks[1]);
    }
    lf_problem problem = lf_make_problem(n, lf_quadratic(lf_each(target), lf_all(1.0)));
    problem.upper = lf_each(upper);
    problem.cum_min = lf_each(cum_min);
    problem.cum_max = lf_each(cum_max);
    FOR_EACH_ISA(isa) {
        lf_solution solution = lf_make_solution(x);
        lf_call call;
        double sum = 0.0, worst = 0.0;
        problem.isa = isa;
        solution.marginal = marginal;
        CHECK(lf_begin_call(&call, &problem, NULL, marginal + n, lf_workspace_size(n, LF_QUADRATIC),
                            &solution.diagnosis) == LF_OK);
        call.model.budget = INT64_MAX / 2;
        if (CHECK(lf_cuts.run(&call.model, &solution, lf_scratch_of(&call, lf_cuts.scratch)) ==
                  LF_OK))
            for (size_t m = 0; m < n; m++) {
                const double fall = marginal[m] - (m + 1 < n ? marginal[m + 1] : 0.0);
                sum += x[m];
                worst = fmax(worst, fabs(x[m] - fmin(fmax(target[m] + marginal[m], 0), upper[m])));
                worst = fmax(worst, (fall < 0.0 ? cum_max[m] : cum_min[m]) - sum);
                worst = fmax(worst, sum - (fall > 0.0 ? cum_min[m] : cum_max[m]));
            }
        CHECK(worst < 1e-11 * sum + 1e-12);
        lf_end_call(&call);
    }
    free(target);
}

int main(void) {
    source from = seeded(5);
    /* In long blocks a plain sum drifts, and a build for size then hands over. */
    for (int round = 0; round < 300; round++)
        solve_corridor(&from, (size_t)between(&from, 1, !LF_SMALL && one_in(&from, 4) ? 3000 : 100),
                       LF_SMALL || round % 2 ? 40.0 : 0.0);
    for (int round = 0; !LF_SMALL && round < 4; round++)
        solve_corridor(&from, 150000, 0.0);
    return finish();
}
