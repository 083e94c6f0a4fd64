/* A Solver or a Solution must keep its arrays. Copying them in the pass that checks them saves
 * reading them twice. */
#ifndef LF_COPIES_H
#define LF_COPIES_H

#include "ladderfill.h"

/* Where to copy each of a problem's arrays; null for none. Ignored where there is no array. */
typedef struct lf_copies {
    double *parameter[3], *price, *lower, *upper, *cum_min, *cum_max;
    int may_overwrite; /* whether the outputs too may be written before the solve has succeeded */
} lf_copies;

#endif
