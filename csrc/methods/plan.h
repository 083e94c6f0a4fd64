/* How the sweep and the split end: the checks of a plan, and its delivery. */
#ifndef LF_PLAN_H
#define LF_PLAN_H

#include "problem/reach.h"

/* The last line of defence against overflow on the way. */
lf_status lf_check_plan(const lf_model *model, const lf_bounds *bounds, const double *x,
                        lf_diagnosis *diagnosis);

/* Writes x, any marginal costs, and the violation if `reached`, the status of lf_reach, says so.
 * Returns that. */
lf_status lf_deliver_plan(lf_model *model, const lf_bounds *bounds, lf_status reached,
                          const double *x, const double *marginal, lf_solution *solution);

#endif
