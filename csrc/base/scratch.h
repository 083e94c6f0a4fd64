/* Takes named arrays from the caller's workspace.
 *
 * A function that gets an lf_scratch by value owns what it takes only until it returns. One that
 * gets a pointer takes arrays on its caller's behalf. Under AddressSanitizer a fence follows each
 * array, and what has not been taken cannot be touched. */
#ifndef LF_SCRATCH_H
#define LF_SCRATCH_H

#include "base/numbers.h"

#if defined(__has_feature)
#if __has_feature(address_sanitizer)
#define LF_FENCED
#endif
#elif defined(__SANITIZE_ADDRESS__)
#define LF_FENCED
#endif

#ifdef LF_FENCED
#include <sanitizer/asan_interface.h>
#define LF_FENCE 4 /* doubles, which a workspace's size must allow for each array */
#define LF_FORBID(from, to) __asan_poison_memory_region(from, sizeof(double) * (size_t)(to - from))
#define LF_ALLOW(from, to) __asan_unpoison_memory_region(from, sizeof(double) * (size_t)(to - from))
#else
#define LF_FENCE 0
#define LF_FORBID(from, to) ((void)(from), (void)(to))
#define LF_ALLOW(from, to) ((void)(from), (void)(to))
#endif

typedef struct lf_scratch {
    double *next, *end;
} lf_scratch;

/* Ends the life of every array that was taken from a copy of this scratch. */
LF_INLINE void lf_clear_scratch(lf_scratch scratch) { LF_FORBID(scratch.next, scratch.end); }

LF_INLINE lf_scratch lf_open_scratch(void *workspace, size_t doubles) {
    lf_scratch scratch;
    scratch.next = (double *)workspace;
    scratch.end = scratch.next + doubles;
    lf_clear_scratch(scratch);
    return scratch;
}

/* Gives the workspace back to its owner. Pass what lf_open_scratch returned. */
LF_INLINE void lf_close_scratch(lf_scratch scratch) { LF_ALLOW(scratch.next, scratch.end); }

LF_INLINE int lf_has_room(lf_scratch scratch, size_t doubles) {
    return (size_t)(scratch.end - scratch.next) >= doubles + LF_FENCE;
}

LF_INLINE double *lf_take(lf_scratch *scratch, size_t doubles) {
    double *array = scratch->next, *fence = array + doubles;
    scratch->next = fence + LF_FENCE;
#ifdef LF_FENCED
    if (scratch->next > scratch->end)
        __builtin_trap(); /* more is taken than was declared */
#endif
    LF_ALLOW(array, fence);
    LF_FORBID(fence, scratch->next);
    return array;
}

/* Takes `lanes` doubles more, so that vectors of that many do not straddle cache lines. */
LF_INLINE double *lf_take_aligned(lf_scratch *scratch, size_t doubles, size_t lanes) {
    double *array = lf_take(scratch, doubles + lanes);
    return array + (0 - (uintptr_t)array) / sizeof(double) % lanes;
}

#define LF_DOUBLES_IN(type, count) ((sizeof(type) * (count) + sizeof(double) - 1) / sizeof(double))
#define LF_TAKE(scratch, type, count) ((type *)(void *)lf_take(scratch, LF_DOUBLES_IN(type, count)))

#endif
