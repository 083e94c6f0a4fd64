/* Makes line forms, and turns their levels into marginal costs. */
#include "costs/line_form.h"

int lf_make_line_form(const lf_model *model, lf_line_form *form, lf_scratch *scratch) {
    const lf_cost *cost = &model->problem.cost;
    lf_domain levels;
    if (!model->formulas->lines || model->price.low == LF_INF ||
        (cost->price.each && !model->formulas->lines_take_prices))
        return 0;
    form->price = cost->price.each ? 0.0 : cost->price.all;
    form->lines = LF_IDENTITY_LINES;
    if (!model->formulas->lines(model, form, scratch))
        return 0;
    levels = model->formulas->domain(&form->unit);
    form->lines.levels.low = levels.low == 0.0 ? DBL_MIN : -DBL_MAX;
    form->lines.levels.high = levels.high == 0.0 ? -DBL_MIN : DBL_MAX;
    return 1;
}

double lf_free_level(const lf_formulas *formulas, const lf_line_form *form) {
    double rate, level = formulas->inverse(&form->unit, 0.0 - form->price, &rate);
    return fabs(level) < LF_HUGE ? level : level * LF_INF;
}

void lf_levels_to_marginals(const lf_model *model, const lf_line_form *form, const double *level,
                            size_t n, double *marginal) {
    const lf_formulas *formulas = model->formulas;
    double free_level = lf_free_level(formulas, form), last = LF_NAN, cost = 0.0;
    if (!LF_SMALL && formulas->power) {
        LF_ON(model->problem.isa, lf_simple_marginals)(level, n, formulas->power, form->unit.p[1],
                                                       form->price, free_level, marginal);
        return;
    }
    for (size_t m = 0; m < n; m++) {
        if (level[m] != last) {
            last = level[m];
            cost = lf_signed_as(formulas->slope(&form->unit, last) + form->price, last, free_level);
        }
        marginal[m] = cost;
    }
}

int lf_power_rates(const lf_model *model, int parameter, double unit, double exponent,
                   lf_raise raise, lf_lines *lines, lf_scratch *scratch) {
    const lf_values values = model->problem.cost.parameter[parameter];
    const double ends[2] = {model->parameter[parameter].low, model->parameter[parameter].high};
    double rates[2], *each;
    raise(ends, values.each ? 2 : 1, unit, exponent, rates);
    lines->rate.all = rates[0];
    if (!values.each)
        return lf_is_normal(rates[0]);
    lines->rate.each = each = lf_take(scratch, model->problem.n);
    raise(values.each, model->problem.n, unit, exponent, each);
    return lf_is_normal(rates[0] * rates[0]) && lf_is_normal(rates[1] * rates[1]);
}
