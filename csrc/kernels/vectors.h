/* What a *.simd.c file is written in: vectors of the instruction set that it is compiled for. */
#ifndef LF_VECTORS_H
#define LF_VECTORS_H

#include "kernels/isa.h"

#if defined(LF_COMPILE_FOR_avx512)
#include "kernels/isa/avx512.h"
#elif defined(LF_COMPILE_FOR_avx2)
#include "kernels/isa/avx2.h"
#elif defined(LF_COMPILE_FOR_neon)
#include "kernels/isa/neon.h"
#else
#include "kernels/isa/portable.h"
#define LF_PORTABLE_COPY /* every build has this one, so it holds what needs no vectors */
#endif

#ifndef LF_STREAMS
#define LF_STREAMS 0
LF_INLINE void v_stream(double *to, vec x) { v_store(to, x); }
LF_INLINE void v_end_streaming(void) {}
#endif

/* Runs the statements for each vector of [start, stop), which is not empty, with `i` as its first
 * index and `count` as its lanes in use. Only the last vector pays for masking. */
#define FOR_VECTORS(start, stop, ...)                                                              \
    do {                                                                                           \
        size_t i = (start);                                                                        \
        for (; i + LANES < (stop); i += LANES) {                                                   \
            const size_t count = LANES;                                                            \
            __VA_ARGS__                                                                            \
        }                                                                                          \
        {                                                                                          \
            const size_t count = LANES == 1 ? 1 : (stop) - i;                                      \
            __VA_ARGS__                                                                            \
        }                                                                                          \
    } while (0)

/* ALL_LANES may be false for a full vector, so it can only choose between equal results. */
#if defined(__GNUC__)
#define ALL_LANES(count) (__builtin_constant_p(count) && (count) == LANES)
LF_INLINE size_t lowest_bit(unsigned bits) { return LANES == 1 ? 0 : (size_t)__builtin_ctz(bits); }
LF_INLINE size_t bit_length(unsigned bits) {
    return LANES == 1 ? bits : (size_t)(31 ^ __builtin_clz(2 * bits + 1));
}
#else
#define ALL_LANES(count) ((count) == LANES)
LF_INLINE size_t bit_length(unsigned bits) {
    size_t high = bits > 15 ? 4 : 0;
    return high + (size_t)(0x4444444433332210u >> 4 * (bits >> high) & 15);
}
LF_INLINE size_t lowest_bit(unsigned bits) { return bit_length(bits & (0 - bits)) - 1; }
#endif

/* Loops with much work for each cache line outrun the processor's own prefetching. */
LF_INLINE void prefetch(const double *array, size_t i) {
#if defined(__GNUC__) && LANES > 1
    /* The address may be past the array, so it is not formed as a pointer. */
    __builtin_prefetch((const void *)((uintptr_t)(array + i) + 2048));
#else
    (void)array, (void)i;
#endif
}

LF_INLINE vec load(const double *from, size_t count) {
    return ALL_LANES(count) ? v_load(from) : v_load_first(from, count);
}

LF_INLINE void store(double *to, size_t count, vec x) {
    if (ALL_LANES(count))
        v_store(to, x);
    else
        v_store_first(to, count, x);
}

LF_INLINE vec in_use(size_t count, vec x) {
    return ALL_LANES(count) ? x : v_keep(m_first(count), x);
}
LF_INLINE unsigned lane_bits(size_t count) { return (1u << count) - 1; }
/* condition ? yes : no, where a branch would be mispredicted. */
LF_INLINE size_t either(unsigned condition, size_t yes, size_t no) {
    return no ^ ((yes ^ no) & (0 - (size_t)(condition != 0)));
}
LF_INLINE size_t bit_count(unsigned bits) {
    const uint64_t in_nibble = 0x4332322132212110u;
    return (size_t)((in_nibble >> 4 * (bits & 15) & 15) + (in_nibble >> 4 * (bits >> 4) & 15));
}
LF_INLINE vec v_clip(vec x, vec low, vec high) { return v_min(v_max(x, low), high); }
LF_INLINE double v_greatest(vec x) { return v_first(v_last(v_running_max(x))); }

LF_INLINE double v_least(vec x) { return 0.0 - v_greatest(v_sub(v_set(0.0), x)); }

LF_INLINE void fill(double *to, size_t start, size_t stop, double value) {
    FOR_VECTORS(start, stop, store(to + i, count, v_set(value)););
}

/* The same in whole vectors, which may spill past `stop` as far as `room`. */
LF_INLINE void fill_and_spill(double *to, size_t start, size_t stop, size_t room, double value) {
    if (stop + LANES > room) {
        fill(to, start, stop, value);
        return;
    }
    do
        v_store(to + start, v_set(value));
    while ((start += LANES) < stop);
}

/* lf_values without a branch: one number is spread over a vector, and its index masked to 0. */
typedef struct column {
    const double *at;
    size_t index_mask;
} column;

LF_INLINE column make_column(lf_values values, double spread[LANES]) {
    v_store(spread, v_set(values.all));
    return (column){values.each ? values.each : spread, values.each ? SIZE_MAX : 0};
}

LF_INLINE double entry(column from, size_t i) { return from.at[i & from.index_mask]; }
LF_INLINE vec entries(column from, size_t i, size_t count) {
    return load(from.at + (i & from.index_mask), count);
}

/* Reads a column a vector at a time, with fewer instructions and registers than `entries`. */
typedef struct cursor {
    const double *at;
    size_t step;
} cursor;

LF_INLINE cursor cursor_at(column from, size_t i) {
    return (cursor){from.at + (i & from.index_mask), LANES & from.index_mask};
}

LF_INLINE vec next_entries(cursor *from, size_t count) {
    const vec x = load(from->at, count);
    from->at += count == LANES ? from->step : 0;
    return x;
}

#endif
