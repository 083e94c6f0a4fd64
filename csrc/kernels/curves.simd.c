/* The pass of curves.h. */
#include "kernels/curves.h"
#include "kernels/logarithm.h"

/* Numbers stay within 2^-RANGE and 2^RANGE. */
#define RANGE 1000.0
#define BATCH (16 * LANES)

/* The work on a batch goes in stages, each short enough for the processor to overlap vectors. */
typedef struct batch {
    size_t start, length;
    double whole[BATCH], rest[BATCH];
    /* For each vector, the lanes whose z is out of range, and those too that have no slope. */
    unsigned char beyond[BATCH / LANES], odd[BATCH / LANES];
    unsigned out_of_range;
} batch;

LF_INLINE vec gap_at(const lf_curves *c, double coarse, size_t m, size_t count) {
    return v_sub(v_set(coarse), load(c->price + m, count));
}

LF_INLINE mask is_masked_or_zero(vec gap) {
    return m_or(m_equal(gap, v_set(-LF_INF)), m_equal(gap, v_set(0.0)));
}

LF_INLINE mask is_one_sided(const lf_curves *c, vec exponent) {
    return m_less(c->logarithms ? v_set(-1.0) : exponent, v_set(0.0));
}

/* Sets whole + rest to log2 |z|, or just rest to 1 / |z| for reciprocals. */
LF_INLINE void take_logarithms(const lf_curves *c, double coarse, batch *b) {
    FOR_VECTORS(0, b->length, {
        const vec gap = gap_at(c, coarse, b->start + i, count);
        const vec ratio = v_div(gap, load(c->unit_slope + b->start + i, count)),
                  size = v_abs(ratio);
        const mask in_range =
            m_and(m_at_most(v_set(0x1p-1000), size), m_at_most(size, v_set(0x1p1000)));
        const mask no_slope = m_and(is_one_sided(c, load(c->exponent + b->start + i, count)),
                                    m_less(ratio, v_set(0.0)));
        const unsigned beyond = ~m_bits(in_range) & lane_bits(count);
        const vec z = v_select(in_range, size, v_set(1.0));
        vec whole = z;
        b->beyond[i / LANES] = (unsigned char)beyond;
        b->odd[i / LANES] = (unsigned char)(beyond | m_bits(no_slope));
        v_store(b->rest + i, c->reciprocals ? v_div(v_set(1.0), z) : log2_beyond(z, &whole));
        v_store(b->whole + i, whole);
    });
}

/* Sets rest to |z|^exponent. The whole parts come out first, so that large ones cost no digits. */
LF_INLINE void take_powers(const lf_curves *c, batch *b) {
    FOR_VECTORS(0, b->length, {
        const vec exponent = load(c->exponent + b->start + i, count), whole = v_load(b->whole + i);
        const vec rest = v_mul(exponent, v_load(b->rest + i));
        const vec n = v_floor(v_add(v_mul_add(exponent, whole, rest), v_set(0.5)));
        const vec r = v_add(v_mul_add(exponent, whole, v_sub(v_set(0.0), n)), rest);
        b->out_of_range |= m_bits(m_less(v_set(RANGE), v_abs(n)));
        v_store(b->rest + i, v_mul(small_exp(v_mul(r, v_set(LN_2))),
                                   v_power_of_two(v_clip(n, v_set(-RANGE), v_set(RANGE)))));
    });
}

/* The line of a variable whose gap is 0 or -inf, or on a side where it has no slopes. */
LF_INLINE vec extreme_line(vec gap, vec unit_slope, vec base, mask one_sided) {
    const vec zero = v_set(0.0), bottom = v_set(-LF_INF);
    const vec end = v_select(m_less(unit_slope, zero), v_set(LF_INF), bottom);
    return v_select(m_equal(gap, bottom), bottom, v_select(one_sided, end, base));
}

lf_tally LF_HERE(lf_respond_on_curves)(const lf_curves *curves, double coarse, double fine,
                                       size_t start, size_t stop, double *x, double *rates,
                                       double *reach) {
    const lf_curves c = *curves;
    const vec zero = v_set(0.0), infinity = v_set(LF_INF);
    vec sum = zero, size = zero, slope = zero, nearest = infinity;
    batch b;
    b.out_of_range = 0;
    for (b.start = start; b.start < stop; b.start += BATCH) {
        b.length = stop - b.start < BATCH ? stop - b.start : BATCH;
        take_logarithms(&c, coarse, &b);
        if (!c.logarithms && !c.reciprocals)
            take_powers(&c, &b);
        FOR_VECTORS(0, b.length, {
            const size_t m = b.start + i;
            const vec gap = gap_at(&c, coarse, m, count), base = load(c.base + m, count);
            const vec exponent = load(c.exponent + m, count);
            vec offset = v_load(b.rest + i), rate, line, response;
            if (c.logarithms)
                offset = v_mul(v_add(v_load(b.whole + i), offset), v_mul(exponent, v_set(LN_2)));
            else
                offset = v_select(m_less(v_mul(gap, exponent), zero), v_sub(zero, offset), offset);
            rate = v_div(c.logarithms ? exponent : v_mul(exponent, offset), gap);
            line = v_mul_add(rate, v_set(fine), v_add(base, offset));
            if (b.odd[i / LANES]) {
                const vec unit_slope = load(c.unit_slope + m, count);
                const mask one_sided = is_one_sided(&c, exponent);
                const mask extreme =
                    m_or(is_masked_or_zero(gap),
                         m_and(one_sided, m_less(v_mul(gap, v_mul(unit_slope, infinity)), zero)));
                b.out_of_range |= b.beyond[i / LANES] & ~m_bits(is_masked_or_zero(gap));
                line = v_select(extreme, extreme_line(gap, unit_slope, base, one_sided), line);
                rate = v_select(extreme, zero, rate);
            }
            response = v_clip(line, load(c.lower + m, count), load(c.upper + m, count));
            rate = in_use(count, v_keep(m_equal(line, response), rate));
            store(x + m, count, response);
            store(rates + m, count, rate);
            sum = v_add(sum, response);
            size = v_add(size, v_abs(response));
            slope = v_add(slope, rate);
            nearest = v_min(ALL_LANES(count) ? v_abs(gap)
                                             : v_select(m_first(count), v_abs(gap), infinity),
                            nearest);
        });
    }
    *reach = 1e-9 * v_least(nearest);
    return (lf_tally){v_sum(sum), b.out_of_range ? LF_NAN : v_sum(size), v_sum(slope)};
}
