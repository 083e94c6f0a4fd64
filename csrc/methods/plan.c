/* Checks a plan against its bounds, and writes it out. */
#include "methods/plan.h"

static lf_status check_whole_plan(const lf_bounds *b, const double *x, lf_diagnosis *diagnosis) {
    double sum = 0.0;
    for (size_t m = 0; m < b->n; m++) {
        const double before = sum;
        sum += x[m];
        if (!(lf_max(fabs(x[m]), fabs(sum)) <= LF_LARGEST_WHOLE && sum - before == x[m] &&
              sum >= b->cum_min[m] && sum <= b->cum_max[m]))
            return lf_report(
                diagnosis, LF_OUT_OF_RANGE, "x", m, x[m],
                "takes the plan past 2**53, where doubles no longer hold every integer");
    }
    return LF_OK;
}

static lf_status check_real_plan(const lf_bounds *b, const double *x, lf_diagnosis *diagnosis) {
    double sum = 0.0, size = 0.0, worst = 0.0;
    size_t culprit = 0;
    for (size_t m = 0; m < b->n; m++) {
        double breach;
        sum += x[m];
        size += fabs(x[m]);
        breach = size < LF_HUGE ? lf_max(b->cum_min[m] - sum, sum - b->cum_max[m]) : LF_INF;
        if (breach > worst) {
            worst = breach;
            culprit = m;
        }
    }
    if (worst < LF_INF && worst <= (double)b->n * (16 * DBL_EPSILON * size + DBL_MIN))
        return LF_OK;
    return lf_report(diagnosis, LF_OUT_OF_RANGE, "x", culprit, x[culprit],
                     "cannot be found within the range of doubles");
}

lf_status lf_check_plan(const lf_model *model, const lf_bounds *bounds, const double *x,
                        lf_diagnosis *diagnosis) {
    return model->problem.integer ? check_whole_plan(bounds, x, diagnosis)
                                  : check_real_plan(bounds, x, diagnosis);
}

lf_status lf_deliver_plan(lf_model *model, const lf_bounds *bounds, lf_status reached,
                          const double *x, const double *marginal, lf_solution *solution) {
    if (marginal && solution->marginal)
        memcpy(solution->marginal, marginal, bounds->n * sizeof *x);
    memcpy(solution->x, x, bounds->n * sizeof *x);
    /* Found again, because no output may be written until the solve has succeeded. */
    if (solution->violation && reached == LF_RELAXED)
        lf_reach(model, bounds, solution->violation, &solution->diagnosis);
    return reached;
}
