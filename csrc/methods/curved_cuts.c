/* Cuts on curves: smooth costs whose prices or exponents keep their responses from being lines. */
#include "kernels/arrays.h"
#include "methods/chain.h"

static const double *as_array(lf_values values, const lf_problem *problem, lf_scratch *scratch) {
    double *array;
    if (values.each)
        return values.each;
    array = lf_take(scratch, problem->n);
    LF_ON(problem->isa, lf_spell_out)(values, problem->n, 0, array);
    return array;
}

/* Returns 0 if some variable is flat, or too steep. */
static int make_curves(const lf_model *model, lf_curves *curves, lf_scratch *scratch) {
    const lf_problem *problem = &model->problem;
    double *base = lf_take(scratch, problem->n), *unit_slope = lf_take(scratch, problem->n);
    double *exponent = lf_take(scratch, problem->n);
    curves->reciprocals = 1;
    for (size_t m = 0; m < problem->n; m++) {
        const lf_term term = lf_term_of(&problem->cost, m);
        const lf_curve curve = model->formulas->curve(&term);
        if (!lf_finite(curve.base) || !lf_is_normal(fabs(curve.unit_slope)) ||
            (!curve.logarithm && fabs(curve.exponent) > LF_STEEPEST_CURVE))
            return 0;
        base[m] = curve.base;
        unit_slope[m] = curve.unit_slope;
        exponent[m] = curve.exponent;
        curves->logarithms = curve.logarithm;
        curves->reciprocals &= curve.exponent == -1.0;
    }
    curves->base = base;
    curves->unit_slope = unit_slope;
    curves->exponent = exponent;
    curves->price = as_array(problem->cost.price, problem, scratch);
    curves->lower = as_array(problem->lower, problem, scratch);
    curves->upper = as_array(problem->upper, problem, scratch);
    return 1;
}

/* The mean marginal cost of a few variables, each with its share of the last sum. */
static double guess_level(const lf_chain *chain) {
    const double share = chain->end.low / (double)chain->n;
    double sum = 0.0, count = 0.0;
    for (size_t m = 0; m < chain->n; m += chain->n / 8 | 1) {
        const double level = lf_smooth_slope(
            chain->model, m, lf_clip(share, lf_at(chain->lower, m), lf_at(chain->upper, m)));
        sum += lf_finite(level) ? level : 0.0;
        count += lf_finite(level);
    }
    return sum / lf_max(count, 1.0);
}

static int applies(const lf_model *model) {
    return model->formulas->curve && lf_may_be_chain(model);
}

static lf_status run(lf_model *model, lf_solution *solution, lf_scratch scratch) {
    lf_lines bases = LF_IDENTITY_LINES;
    lf_scratch for_lines = scratch;
    lf_line_form form;
    lf_curves curves;
    lf_chain chain;
    double *x, *level;
    if (lf_make_line_form(model, &form, &for_lines) || !make_curves(model, &curves, &scratch) ||
        !lf_bound_chain(model, &bases, &chain))
        return LF_HANDED_OVER;
    bases.base.each = curves.base;
    chain.curves = &curves;
    x = lf_draft_of(solution->x, model, &scratch);
    level = solution->marginal && model->may_overwrite ? solution->marginal
                                                       : lf_take(&scratch, chain.n);
    if (!LF_ON(model->problem.isa, lf_cut_chain)(&chain, guess_level(&chain), LF_INF, x, level,
                                                 scratch))
        return LF_HANDED_OVER;
    return lf_deliver_chain(model, &chain, NULL, x, level, solution);
}

const lf_method lf_curved_cuts = {.applies = applies, .scratch = 12, .run = run};
