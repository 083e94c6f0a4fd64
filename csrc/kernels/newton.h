/* Newton's method for the one level at which a segment of clipped lines has a given sum. */
#ifndef LF_NEWTON_H
#define LF_NEWTON_H

#include "kernels/lines.h"
#include "kernels/vectors.h"

typedef struct boxed_lines {
    column base, rate, lower, upper;
    double sign;
    int only_bases_vary;
    double spread[4][LANES];
} boxed_lines;

LF_INLINE void box_lines(boxed_lines *boxed, const lf_lines *lines, lf_values lower,
                         lf_values upper) {
    boxed->base = make_column(lines->base, boxed->spread[0]);
    boxed->rate = make_column(lines->rate, boxed->spread[1]);
    boxed->lower = make_column(lower, boxed->spread[2]);
    boxed->upper = make_column(upper, boxed->spread[3]);
    boxed->sign = lines->sign;
    boxed->only_bases_vary = !lines->rate.each && !lower.each && !upper.each;
}

/* The level is coarse + fine. One double would lose the sum where base and rate * level nearly
 * cancel, as when the noise dwarfs the budget. */
typedef struct newton {
    double coarse, fine;
    lf_range bracket;
    int tried_low, tried_high;
} newton;

#define FINE_REACH (8 * DBL_EPSILON)

LF_INLINE newton start_newton(double level, lf_range bracket) {
    return (newton){.coarse = level, .bracket = bracket};
}

/* What a pass has added up in each lane so far, after each vector. The last LANES entries before
 * any variable then add up to the tally of all before it. Entries are counted from the pass's
 * start, and LANES zeros come first. */
typedef struct trail {
    double *sum, *rate;
} trail;

LF_INLINE lf_tally respond_over(const boxed_lines *lines, int only_bases_vary, const newton *search,
                                size_t start, size_t stop, double *x, size_t room, trail left) {
    cursor bases = cursor_at(lines->base, start), rates = cursor_at(lines->rate, start);
    cursor lowers = cursor_at(lines->lower, start), uppers = cursor_at(lines->upper, start);
    const vec one_rate = v_set(*rates.at), one_lower = v_set(*lowers.at),
              one_upper = v_set(*uppers.at);
    /* sign * (base + rate * sign * level): the sign joins a multiplication that is there anyway. */
    const vec sign = v_set(lines->sign), coarse = v_set(lines->sign * search->coarse);
    const vec fine = v_set(search->fine);
    vec sum = v_set(0.0), size = sum, slope = sum;
    FOR_VECTORS(start, stop, {
        /* Lanes out of use load a rate and a box of 0, and add nothing. */
        const int shared = only_bases_vary && ALL_LANES(count);
        const vec rate = shared ? one_rate : next_entries(&rates, count);
        const vec line = v_mul_add(sign, v_mul_add(rate, coarse, next_entries(&bases, count)),
                                   v_mul(rate, fine));
        const vec response = v_clip(line, shared ? one_lower : next_entries(&lowers, count),
                                    shared ? one_upper : next_entries(&uppers, count));
        if (ALL_LANES(count) || i + LANES <= room)
            v_store(x + i, response);
        else
            v_store_first(x + i, count, response);
        sum = v_add(sum, response);
        size = v_add(size, v_abs(response));
        slope = v_add(slope, v_keep(m_equal(line, response), rate));
        if (!LF_SMALL && left.sum) {
            v_store(left.sum + LANES + (i - start), sum);
            v_store(left.rate + LANES + (i - start), slope);
        }
    });
    return (lf_tally){v_sum(sum), v_sum(size), v_sum(slope)};
}

/* Sets x to the responses at the search's level. Writes whole vectors as far as `room` allows. */
LF_INLINE lf_tally respond_at(const boxed_lines *lines, const newton *search, size_t start,
                              size_t stop, double *x, size_t room, trail left) {
    return !LF_SMALL && lines->only_bases_vary
               ? respond_over(lines, 1, search, start, stop, x, room, left)
               : respond_over(lines, 0, search, start, stop, x, room, left);
}

/* The sum of n finite values, with its rounding carried along. */
static inline double add_up_closely(const double *values, size_t n) {
    vec sum = v_set(0.0), lost = sum;
    FOR_VECTORS(0, n, {
        const vec before = sum, term = v_add(load(values + i, count), lost);
        sum = v_add(before, term);
        lost = v_sub(term, v_sub(sum, before));
    });
    return v_sum(sum) + v_sum(lost);
}

/* The level that would give the sum `need` if no variable met a box on its way. With x, those
 * already held by a box in `direction` stay there. NaN or infinite if none can move. */
static inline double unboxed_level(const boxed_lines *lines, size_t start, size_t stop, double need,
                                   const double *x, double direction) {
    const column limit = direction > 0.0 ? lines->upper : lines->lower;
    vec sum = v_set(0.0), slope = sum;
    FOR_VECTORS(start, stop, {
        vec base = v_mul(v_set(lines->sign), entries(lines->base, i, count));
        vec held = x ? load(x + i, count) : entries(lines->lower, i, count);
        mask moves = m_less(v_set(-LF_INF), base);
        if (x)
            moves = m_and(moves, m_less(v_set(0.0), v_abs(v_sub(entries(limit, i, count), held))));
        sum = v_add(sum, v_select(moves, base, held));
        slope = v_add(slope, v_keep(moves, entries(lines->rate, i, count)));
    });
    return (need - v_sum(sum)) / v_sum(slope);
}

/* Moves the search by `step`, which has the sign of the sum's shortfall, or else as far as its
 * bracket allows. Steps within `reach` of `coarse` are fine ones. Returns 0 if it can get no
 * closer. */
LF_INLINE int advance(newton *search, double step, double reach) {
    double next = search->coarse + (search->fine + step);
    lf_range *bracket = &search->bracket;
    if (fabs(search->fine + step) <= reach) {
        search->fine += step;
        return 1;
    }
    bracket->low = step > 0.0 ? search->coarse : bracket->low;
    bracket->high = step > 0.0 ? bracket->high : search->coarse;
    search->tried_low |= step > 0.0;
    search->tried_high |= !(step > 0.0);
    if (!(next > bracket->low && next < bracket->high)) {
        if (step > 0.0 ? search->tried_high : search->tried_low)
            next = 0.5 * bracket->low + 0.5 * bracket->high;
        else
            next = step > 0.0 ? bracket->high : bracket->low;
        if (next == search->coarse || !lf_finite(next))
            return 0;
    }
    search->coarse = next;
    search->fine = 0.0;
    return 1;
}

/* One safeguarded Newton step from the responses x, whose tally falls short of `need`. */
LF_INLINE int newton_step(newton *search, const boxed_lines *lines, size_t start, size_t stop,
                          const double *x, lf_tally tally, double need) {
    double shortfall = need - tally.sum, step = shortfall / tally.rate;
    if (tally.rate == 0.0) {
        step =
            unboxed_level(lines, start, stop, need, x, shortfall) - search->coarse - search->fine;
        if (!(lf_finite(step) && (step > 0.0) == (shortfall > 0.0)))
            return 0;
    }
    return advance(search, step, FINE_REACH * fabs(search->coarse));
}

#endif
