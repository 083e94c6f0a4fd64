/* The vector operations on AVX2 with FMA. portable.h says what each means. */
#include <immintrin.h>

#include "base/numbers.h"

#define LF_HERE(name) name##_avx2
#define LANES 4
typedef __m256d vec;
typedef __m256d mask;

LF_INLINE __m256i first_lanes(size_t count) {
    static const int64_t window[2 * LANES] = {-1, -1, -1, -1, 0, 0, 0, 0};
    return _mm256_loadu_si256((const __m256i *)(window + LANES - count));
}

LF_INLINE vec v_set(double x) { return _mm256_set1_pd(x); }
LF_INLINE vec v_load(const double *from) { return _mm256_loadu_pd(from); }
LF_INLINE void v_store(double *to, vec x) { _mm256_storeu_pd(to, x); }
LF_INLINE vec v_load_first(const double *from, size_t count) {
    return _mm256_maskload_pd(from, first_lanes(count));
}
LF_INLINE void v_store_first(double *to, size_t count, vec x) {
    if (count == LANES) /* masked stores are slow on AMD */
        v_store(to, x);
    else
        _mm256_maskstore_pd(to, first_lanes(count), x);
}
/* Stores past the cache, to a multiple of 16 bytes. Other threads see it after v_end_streaming. */
#define LF_STREAMS 1
LF_INLINE void v_stream(double *to, vec x) {
    _mm_stream_pd(to, _mm256_castpd256_pd128(x));
    _mm_stream_pd(to + 2, _mm256_extractf128_pd(x, 1));
}
LF_INLINE void v_end_streaming(void) { _mm_sfence(); }
LF_INLINE vec v_gather(const double *const from[LANES], size_t m) {
    return _mm256_setr_pd(from[0][m], from[1][m], from[2][m], from[3][m]);
}

LF_INLINE vec v_add(vec a, vec b) { return _mm256_add_pd(a, b); }
LF_INLINE vec v_sub(vec a, vec b) { return _mm256_sub_pd(a, b); }
LF_INLINE vec v_mul(vec a, vec b) { return _mm256_mul_pd(a, b); }
LF_INLINE vec v_div(vec a, vec b) { return _mm256_div_pd(a, b); }
LF_INLINE vec v_mul_add(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
LF_INLINE vec v_sqrt(vec x) { return _mm256_sqrt_pd(x); }
LF_INLINE vec v_abs(vec x) { return _mm256_andnot_pd(v_set(-0.0), x); }
LF_INLINE vec v_floor(vec x) { return _mm256_floor_pd(x); }
LF_INLINE vec v_exponent(vec x) {
    const vec field = _mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(x), 52));
    return v_sub(_mm256_or_pd(field, v_set(0x1p52)), v_set(0x1p52 + 1023.0));
}
LF_INLINE vec v_power_of_two(vec n) {
    const __m256i field = _mm256_castpd_si256(v_add(n, v_set(0x1p52 + 1023.0)));
    return _mm256_castsi256_pd(_mm256_slli_epi64(field, 52));
}
LF_INLINE vec v_min(vec a, vec b) { return _mm256_min_pd(a, b); }
LF_INLINE vec v_max(vec a, vec b) { return _mm256_max_pd(a, b); }

LF_INLINE mask m_less(vec a, vec b) { return _mm256_cmp_pd(a, b, _CMP_LT_OQ); }
LF_INLINE mask m_at_most(vec a, vec b) { return _mm256_cmp_pd(a, b, _CMP_LE_OQ); }
LF_INLINE mask m_equal(vec a, vec b) { return _mm256_cmp_pd(a, b, _CMP_EQ_OQ); }
LF_INLINE mask m_and(mask a, mask b) { return _mm256_and_pd(a, b); }
LF_INLINE mask m_or(mask a, mask b) { return _mm256_or_pd(a, b); }
LF_INLINE mask m_first(size_t count) { return _mm256_castsi256_pd(first_lanes(count)); }
LF_INLINE unsigned m_bits(mask m) { return (unsigned)_mm256_movemask_pd(m); }
LF_INLINE vec v_keep(mask m, vec x) { return _mm256_and_pd(m, x); }
LF_INLINE vec v_select(mask m, vec yes, vec no) { return _mm256_blendv_pd(no, yes, m); }

LF_INLINE vec v_pack(unsigned bits, vec x) {
    /* For each mask, the 32-bit halves to take, one to a hexadecimal digit, from the right. */
    static const int32_t halves[16] = {0,      0x10,     0x32,     0x3210,    0x54,   0x5410,
                                       0x5432, 0x543210, 0x76,     0x7610,    0x7632, 0x763210,
                                       0x7654, 0x765410, 0x765432, 0x76543210};
    __m256i order = _mm256_srlv_epi32(_mm256_set1_epi32(halves[bits]),
                                      _mm256_set_epi32(28, 24, 20, 16, 12, 8, 4, 0));
    return _mm256_castps_pd(_mm256_permutevar8x32_ps(_mm256_castpd_ps(x), order));
}
LF_INLINE vec v_lane_numbers(void) { return _mm256_set_pd(3, 2, 1, 0); }

LF_INLINE double v_first(vec x) { return _mm_cvtsd_f64(_mm256_castpd256_pd128(x)); }
LF_INLINE double v_sum(vec x) {
    __m128d pair = _mm_add_pd(_mm256_castpd256_pd128(x), _mm256_extractf128_pd(x, 1));
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}
LF_INLINE vec v_last(vec x) { return _mm256_permute4x64_pd(x, 0xff); }
LF_INLINE vec v_running_sum(vec x) {
    vec zero = _mm256_setzero_pd();
    x = v_add(x, _mm256_unpacklo_pd(zero, x));
    return v_add(x, _mm256_blend_pd(zero, _mm256_permute4x64_pd(x, 0x55), 0xc));
}
LF_INLINE vec v_running_max(vec x) {
    x = v_max(x, _mm256_movedup_pd(x));
    return v_max(x, _mm256_permute4x64_pd(x, 0x54));
}
LF_INLINE vec v_running_min(vec x) {
    x = v_min(x, _mm256_movedup_pd(x));
    return v_min(x, _mm256_permute4x64_pd(x, 0x54));
}
