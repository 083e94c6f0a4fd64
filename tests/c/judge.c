#include "judge.h"

#include <string.h>

#include "optimality.h"

/* The bound that docs/embedding.md gives for lf_solve. */
#define MOST_CALLS 20000

static int has_plan(const outcome *result) {
    return result->status == LF_OK || result->status == LF_RELAXED;
}

/* What must hold whatever the numbers are. */
static const char *check_manners(const instance *task, const outcome *result) {
    const lf_diagnosis *why = &result->solution.diagnosis;
    const int paper = task->recipe.paper, custom = task->problem.cost.family == LF_CUSTOM;
    lf_diagnosis unused;
    if (result->status < LF_BAD_VALUE || result->status == LF_BAD_ARGUMENT ||
        result->status > (paper ? LF_ASSUMPTION_FAILED : LF_OUT_OF_RANGE) ||
        (result->status == LF_RELAXED && !task->problem.relax) ||
        (result->status == LF_INFEASIBLE && task->problem.relax))
        return "this call cannot have that status";
    if (!has_plan(result) && result->status != LF_OUT_OF_RANGE && result->wrote_outputs)
        return "a failed call wrote to an output";
    if (!has_plan(result) && (!*why->argument || !*why->reason ||
                              why->index >= (paper ? task->ascending.k : task->problem.n)))
        return "the diagnosis is incomplete";
    if (!paper &&
        (lf_validate(&task->problem, &unused) == LF_OK ? result->status == LF_BAD_VALUE && !custom
                                                       : result->status != LF_BAD_VALUE))
        return "lf_validate disagrees";
    if (task->left_domain)
        return "a callback was called outside its domain";
    if (task->calls > MOST_CALLS * (paper ? task->problem.n : 1))
        return "too many callbacks";
    return NULL;
}

static const char *check_feasible(const region *plans, const outcome *result, real rounding) {
    for (size_t l = 0; result->status == LF_OK && l < plans->n; l++)
        if (plans->moved[l] > rounding + plans->forgivable[l])
            return "a bound out of reach went unreported";
    return check_sums(plans, result->solution.x, rounding);
}

/* Raw numbers overflow the textbook formulas, so only the bounds can be checked. */
static const char *check_raw_plan(const instance *task, const outcome *result) {
    const double *x = result->solution.x;
    lf_problem problem = task->problem;
    const char *complaint;
    region plans;
    problem.lower = task->recipe.paper ? lf_all(0.0) : problem.lower;
    complaint = check_boxes(&problem, x);
    if (complaint || task->recipe.paper || result->status == LF_RELAXED)
        return complaint;
    plans = make_region(&problem);
    complaint = check_feasible(&plans, result, rounding_of(&problem, x));
    free_region(&plans);
    return complaint;
}

static const char *check_infeasible(const region *plans, const lf_diagnosis *why) {
    if (why->index < plans->first_doubtful)
        return "that sum is within reach";
    if (why->index > plans->first_missed)
        return "an earlier sum is out of reach";
    if (plans->first_doubtful == plans->first_missed &&
        !strcmp(why->argument, plans->missed_bound) &&
        !(size_of(why->reachable - plans->nearest) <= plans->nearest_error))
        return "the nearest reachable value is wrong";
    return NULL;
}

static const char *check_violation(const region *plans, const outcome *result, real rounding) {
    const double *violation = result->solution.violation;
    if (result->status == LF_RELAXED && plans->first_doubtful == plans->n)
        return "no bound needed to move";
    for (size_t l = 0; violation && l < plans->n; l++)
        if (!(size_of(violation[l] - plans->moved[l]) <=
              rounding + DBL_EPSILON * plans->moved[l] + plans->forgivable[l]))
            return "a violation is wrong";
    return NULL;
}

static const char *check_trace(const outcome *result, size_t n) {
    size_t first = 0, stop = n;
    for (size_t i = 0; i < result->steps && i < n; i++) {
        const lf_step *step = result->trace + i;
        const int last = i + 1 == result->steps;
        if (last ? step->kind != 'A' : step->kind != 'B' && step->kind != 'C')
            return "the last step, and no other, must be case A";
        if (step->start != (step->kind == 'B' ? stop - 1 : first) || step->stop <= step->start ||
            (step->kind == 'C' ? step->stop >= stop : step->stop != stop))
            return "a step sets the wrong variables";
        if (i > 0 && !(step->marginal <= step[-1].marginal))
            return "the slopes of the trace rise";
        first = step->kind == 'B' ? first : step->stop;
        stop = step->kind == 'B' ? step->start : stop;
    }
    return first == stop && result->steps <= n ? NULL : "the trace does not set each variable once";
}

/* Elsewhere, a marginal cost may round to the price of a vanishing cost without being tied to it.
 */
static int ties_are_exact(const instance *task) {
    return task->truth.family >= LF_LINEAR ||
           (task->recipe.regime == GRID && task->truth.family != LF_EXP);
}

static const char *check_plan(const instance *task, const region *plans, const outcome *result) {
    const double *x = result->solution.x, *marginal = result->solution.marginal;
    const real rounding = rounding_of(&task->problem, x);
    const char *complaint = check_boxes(&task->problem, x);
    complaint = complaint ? complaint : check_violation(plans, result, rounding);
    complaint = complaint ? complaint : check_feasible(plans, result, rounding);
    complaint = complaint ? complaint : check_optimal(task, plans, x, marginal, rounding);
    if (!complaint && marginal && !task->problem.integer && ties_are_exact(task))
        complaint = check_flattest(&task->truth, plans, x, marginal, rounding);
    return complaint || !result->trace ? complaint : check_trace(result, plans->n);
}

/* 1 if the paper's assumptions hold, -1 if one clearly fails, and 0 if that is hard to say. */
static int assumptions_hold(const instance *task) {
    const lf_cost *cost = &task->truth;
    const int custom = task->problem.cost.family == LF_CUSTOM;
    /* Slopes share one range unless a price or an exponent varies. */
    int verdict = !cost->price.each && !(cost->family == LF_POWER && cost->parameter[0].each);
    for (size_t m = 0; m < task->problem.n; m++) {
        const real slope = slope_at(cost, m, 0, 1) + at(cost->price, m);
        const real before = m ? slope_at(cost, m - 1, 0, 1) + at(cost->price, m - 1) : slope;
        if (!is_strictly_convex(cost, m) || cost->family == LF_ENTROPY)
            return custom && !is_masked(cost, m) ? 0 : -1;
        if (before - slope > 1e-9 * (size_of(slope) + fabs(at(cost->price, m))))
            return -1;
        verdict &= before <= slope;
    }
    return verdict;
}

/* Numbers of order 1 keep the optimum in range, unless it is exponential in them, presses on the
 * end of a domain, or depends on a tiny difference of prices. */
static int is_tame(const instance *task, const region *plans) {
    return task->recipe.regime <= (task->problem.integer ? GRID : SMOOTH) &&
           task->truth.family != LF_EXP && plans->first_doubtful == plans->n;
}

/* Callbacks cannot show that a slope goes on past the rounding of its price. */
static int slope_is_lost_in_price(const instance *task, const double *x) {
    for (size_t m = 0; task->problem.cost.family == LF_CUSTOM && m < task->problem.n; m++) {
        const real slope = size_of(slope_at(&task->truth, m, x[m], 1));
        if (slope > 0 && slope <= 2 * DBL_EPSILON * fabs(at(task->truth.price, m)) &&
            !is_masked(&task->truth, m))
            return 1;
    }
    return 0;
}

static const char *check_verdict(const instance *task, const region *plans, const outcome *result) {
    const lf_status status = result->status;
    const int assumed = task->recipe.paper ? assumptions_hold(task) : 1;
    if (status == LF_ASSUMPTION_FAILED)
        return assumed > 0 ? "the assumptions hold" : NULL;
    if ((status == LF_BAD_VALUE) != plans->refused)
        return plans->refused ? "a bad box was accepted" : "a valid problem was refused";
    if (status == LF_BAD_VALUE)
        return NULL;
    if (status == LF_INFEASIBLE)
        return check_infeasible(plans, &result->solution.diagnosis);
    if (plans->first_missed < plans->n && !task->problem.relax && !has_plan(result))
        return "the problem is infeasible";
    if (assumed < 0)
        return "an assumption fails";
    /* For a long plan the search for a ray is slow, and the proof of optimality must do. */
    if ((!has_plan(result) || plans->n <= 1000) && has_no_minimiser(plans, &task->truth)) {
        /* From callbacks, a slope that underflows cannot be told from a very distant optimum. */
        const int excused = status == LF_OUT_OF_RANGE && task->problem.cost.family == LF_CUSTOM;
        if (has_plan(result) && slope_is_lost_in_price(task, result->solution.x))
            return check_feasible(plans, result, rounding_of(&task->problem, result->solution.x));
        return status == LF_UNBOUNDED || excused ? NULL : "no minimiser exists";
    }
    if (status == LF_UNBOUNDED)
        return "a minimiser exists";
    if (status == LF_OUT_OF_RANGE)
        return is_tame(task, plans) || surely_in_range(plans, &task->truth, task->problem.integer)
                   ? "the optimum is in range"
                   : NULL;
    return check_plan(task, plans, result);
}

const char *judge(const instance *task, const outcome *result) {
    const char *complaint = check_manners(task, result);
    region plans;
    if (complaint || task->recipe.regime == RAW)
        return complaint || !has_plan(result) ? complaint : check_raw_plan(task, result);
    plans = make_region(&task->problem);
    complaint = check_verdict(task, &plans, result);
    free_region(&plans);
    return complaint;
}
