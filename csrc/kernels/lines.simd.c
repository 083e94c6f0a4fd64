/* The passes of lines.h. */
#include "kernels/lines.h"
#include "kernels/vectors.h"

int LF_HERE(lf_respond)(const lf_lines *lines, double level, const lf_doubt *doubt, size_t start,
                        size_t stop, const double *low, const double *high, double *x,
                        double *rate) {
    double spread[2][LANES];
    column bases = make_column(lines->base, spread[0]), rates = make_column(lines->rate, spread[1]);
    const vec sign = v_set(lines->sign), u = v_set(level), half = v_set(0.5);
    const vec margin = v_set(doubt ? 0.5 : 0.0), zero = v_set(0.0);
    const vec near = v_set(doubt ? doubt->near : 0.0), bend = v_set(doubt ? doubt->bend : 0.0);
    unsigned doubtful = 0;
    FOR_VECTORS(start, stop, {
        vec base = v_mul(sign, entries(bases, i, count)), slope = entries(rates, i, count);
        vec floor = load(low + i, count), ceiling = load(high + i, count);
        /* Not fused, so that whole units come out alike on every instruction set. */
        vec offset = v_mul(slope, u), line = v_add(base, offset);
        vec response = v_clip(line, floor, ceiling);
        mask moving =
            m_and(m_less(floor, ceiling), m_at_most(v_abs(v_sub(line, response)), margin));
        if (doubt) {
            vec below = v_floor(response), past_half = v_sub(v_sub(response, below), half);
            vec rounding = v_mul(v_set(4 * DBL_EPSILON), v_add(v_abs(base), v_abs(offset)));
            vec clearance =
                v_mul(v_sub(v_abs(past_half), rounding), v_max(v_sub(v_abs(offset), near), zero));
            mask unsure = m_and(m_less(below, response), m_at_most(clearance, bend));
            vec nearest = v_add(below, v_keep(m_at_most(zero, past_half), v_set(1.0)));
            response = v_select(unsure, response, nearest);
            doubtful |= m_bits(unsure);
        }
        prefetch(bases.at, i & bases.index_mask);
        prefetch(low, i);
        prefetch(high, i);
        prefetch(x, i);
        prefetch(rate, i);
        store(x + i, count, response);
        store(rate + i, count, v_keep(moving, slope));
    });
    return doubtful != 0;
}

lf_tally LF_HERE(lf_tally_and_copy)(const double *x, const double *rate, size_t n, double *copy) {
    vec sum = v_set(0.0), size = sum, slope = sum;
    FOR_VECTORS(0, n, {
        vec response = load(x + i, count);
        prefetch(x, i);
        prefetch(rate, i);
        prefetch(copy, i);
        store(copy + i, count, response);
        sum = v_add(sum, response);
        size = v_add(size, v_abs(response));
        slope = v_add(slope, load(rate + i, count));
    });
    return (lf_tally){v_sum(sum), v_sum(size), v_sum(slope)};
}

void LF_HERE(lf_simple_marginals)(const double *level, size_t n, int power, double unit,
                                  double price, double free_level, double *marginal) {
    const vec free = v_set(free_level), infinity = v_set(LF_INF), zero = v_set(0.0);
    FOR_VECTORS(0, n, {
        const vec u = load(level + i, count);
        const vec slope = power > 0 ? v_mul(v_set(unit), u) : v_div(v_set(-unit), v_add(u, zero));
        store(marginal + i, count,
              v_clip(v_add(slope, v_set(price)), v_keep(m_less(u, free), v_set(-LF_INF)),
                     v_keep(m_less(free, u), infinity)));
    });
}
