/* Responses that are straight lines, and the passes that evaluate and add them up. */
#ifndef LF_LINES_H
#define LF_LINES_H

#include "base/numbers.h"
#include "kernels/isa.h"

/* At the level u, x_m = sign * base_m + rate_m * u. */
typedef struct lf_lines {
    lf_values base, rate;
    double sign;
    lf_range levels; /* the levels that have a marginal cost */
} lf_lines;

/* x = u. */
#define LF_IDENTITY_LINES ((lf_lines){{NULL, 0.0}, {NULL, 1.0}, 1.0, {-DBL_MAX, DBL_MAX}})

typedef struct lf_tally {
    double sum;
    double size; /* of the magnitudes */
    double rate; /* the sum's derivative by the level */
} lf_tally;

/* The doubt in rounding a line's response to whole units: see lf_respond. */
typedef struct lf_doubt {
    double near, bend;
} lf_doubt;

/* Sets x to the lines at `level`, clipped to [low, high], and rate to its derivative. With a
 * `doubt`, x is rounded to the nearest whole unit, except where it lies within
 * bend / (|x - sign * base| - near) of a half: those keep their fraction, and the result says
 * whether there are any. */
LF_VECTORISED(int, lf_respond,
              (const lf_lines *lines, double level, const lf_doubt *doubt, size_t start,
               size_t stop, const double *low, const double *high, double *x, double *rate));
/* A marginal cost's sign says which bound is tight, so rounding must not change it. */
LF_INLINE double lf_signed_as(double marginal, double level, double free_level) {
    return level > free_level   ? lf_max(marginal, 0.0)
           : level < free_level ? lf_min(marginal, 0.0)
                                : 0.0;
}

/* marginal = price + power * unit * level^power, for a power of 1 or -1, signed as above. */
LF_VECTORISED(void, lf_simple_marginals,
              (const double *level, size_t n, int power, double unit, double price,
               double free_level, double *marginal));
/* Adds up n responses, and copies them to `copy`. */
LF_VECTORISED(lf_tally, lf_tally_and_copy,
              (const double *x, const double *rate, size_t n, double *copy));

#endif
