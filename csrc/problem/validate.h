/* The checks of a problem's arguments and values, apart from those of lf_hard_box. */
#ifndef LF_VALIDATE_H
#define LF_VALIDATE_H

#include "costs/cost.h"
#include "problem/copies.h"

/* `copies` may be null. */
lf_status lf_make_model(const lf_problem *problem, const lf_copies *copies, lf_model *model,
                        lf_diagnosis *diagnosis);

#endif
