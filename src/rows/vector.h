/* What the vector scanners share; private to src/rows. */
#pragma once

#include "rows/scan.h"

#if defined(__aarch64__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
#define ROWS_HAVE_NEON 1
#endif

extern const struct named_scanner rows_scanner_sse2, rows_scanner_avx2, rows_scanner_avx512,
    rows_scanner_neon;

/* Sets each bit to the parity of the bits up to it, for processors without a carry-less multiply.
 */
static inline uint64_t rows_parity_by_shifts(uint64_t bits)
{
    for (unsigned shift = 1; shift < 64; shift *= 2)
        bits ^= bits << shift;
    return bits;
}

#ifdef __x86_64__
#include <wmmintrin.h>

/* The same in one step: a carry-less multiply by all ones XORs every bit into those above it. */
__attribute__((target("pclmul"))) static inline uint64_t rows_parity_by_multiplying(uint64_t bits)
{
    __m128i product =
        _mm_clmulepi64_si128(_mm_cvtsi64_si128((long long)bits), _mm_set1_epi8(-1), 0);
    return (uint64_t)_mm_cvtsi128_si64(product);
}
#endif
