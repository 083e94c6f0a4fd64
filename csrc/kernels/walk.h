/* The walk: adds up a segment's responses to one trial level, clipping each running sum to its
 * bounds, and so finds the runs of variables whose optimal level lies on one side of the trial. */
#ifndef LF_WALK_H
#define LF_WALK_H

#include "base/numbers.h"
#include "kernels/isa.h"

typedef struct lf_walk {
    const double *x;
    size_t next, stop;
    size_t touched; /* one past the last sum that was clipped */
    double sum;
    lf_range end; /* the bounds of the last sum */
    int side;     /* +1 if the last clip was at cum_min, -1 at cum_max, 0 before any */
} lf_walk;

LF_INLINE lf_walk lf_start_walk(const double *x, size_t start, size_t stop, double start_sum,
                                lf_range end) {
    return (lf_walk){
        .x = x, .next = start, .stop = stop, .touched = start, .sum = start_sum, .end = end};
}

/* Each returns where the current run ends and the next begins, or 0 once the walk is over. The
 * first adds within a vector before it clips, so it is exact only for whole numbers. */
LF_VECTORISED(size_t, lf_next_cut, (lf_walk * walk, const lf_bounds *bounds));
size_t lf_next_cut_exactly(lf_walk *walk, const lf_bounds *bounds);

/* Clips the last sum. Returns as lf_next_cut does; afterwards `touched` is short of `stop` only if
 * the last sum is not at a bound. */
LF_INLINE size_t lf_walk_finish(lf_walk *walk, double over_low, double over_high) {
    int side = over_low < 0.0 ? 1 : over_high > 0.0 ? -1 : 0;
    size_t cut = side != 0 && walk->side == -side ? walk->touched : 0;
    if (side != 0) {
        walk->side = side;
        walk->sum = side > 0 ? walk->end.low : walk->end.high;
    }
    if (side != 0 || walk->end.low == walk->end.high)
        walk->touched = walk->stop;
    walk->next = walk->stop;
    return cut;
}

#endif
