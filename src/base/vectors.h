/* Sixteen bytes that are compared at once, on any processor. */
#pragma once

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/bytes.h"

typedef uint8_t sixteen __attribute__((vector_size(16)));

/* Of a comparison's result: a bit for each byte, from the first. */
static inline unsigned sixteen_bits(sixteen flags)
{
#ifdef __SSE2__
    return (unsigned)_mm_movemask_epi8((__m128i)flags);
#else
    typedef uint64_t halves __attribute__((vector_size(16)));
    const uint64_t tops = 0x8080808080808080, gather = 0x0002040810204081;
    return (unsigned)((le64toh(((halves)flags)[0]) & tops) * gather >> 56 |
                      (le64toh(((halves)flags)[1]) & tops) * gather >> 56 << 8);
#endif
}
