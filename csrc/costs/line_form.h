/* The change of level that turns responses into lines, and its way back to marginal costs. */
#ifndef LF_LINE_FORM_H
#define LF_LINE_FORM_H

#include "costs/cost.h"

/* Returns 0 if the cost has none. Takes at most two arrays. */
int lf_make_line_form(const lf_model *model, lf_line_form *form, lf_scratch *scratch);

/* The level whose marginal cost is 0; infinite if the cost only falls or only rises. */
double lf_free_level(const lf_formulas *formulas, const lf_line_form *form);

/* Turns n levels into marginal costs. The arrays may be the same. */
void lf_levels_to_marginals(const lf_model *model, const lf_line_form *form, const double *level,
                            size_t n, double *marginal);

/* ---- For the families ---- */

LF_INLINE lf_term lf_make_term(double first, double second) {
    return (lf_term){{first, second, 0.0}};
}

/* The slope of d^p equals its step from d to d + 1 at about d + 1/2 + (p - 2) / (24 d), once d is
 * not small. p is 0 for log d, and 1 for d log d. */
LF_INLINE lf_doubt lf_power_doubt(double p) {
    return (lf_doubt){.near = p == 2.0 ? -1.0 : 2.0, .bend = fabs(p - 2.0) / 20.0};
}

/* out = (values / unit) ^ exponent. */
typedef void (*lf_raise)(const double *values, size_t n, double unit, double exponent, double *out);

/* Sets the rates to (parameter / unit) ^ exponent, and returns whether they fit in doubles. */
int lf_power_rates(const lf_model *model, int parameter, double unit, double exponent,
                   lf_raise raise, lf_lines *lines, lf_scratch *scratch);

#endif
