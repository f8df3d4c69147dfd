#include "rows/vector.h"

#ifdef __x86_64__
#include <emmintrin.h>

#define SCANNER rows_scanner_sse2
#define SCANNER_NAME "sse2"
#define TARGET
#define KERNEL static inline __attribute__((always_inline))
#define chunk_has chunk_match
#define running_parity rows_parity_by_shifts

KERNEL uint64_t chunk_match(const uint8_t *data, uint8_t byte)
{
    __m128i wanted = _mm_set1_epi8((char)byte);
    uint64_t bits = 0;
#pragma GCC unroll 4
    for (unsigned at = 0; at < 64; at += 16) {
        __m128i bytes = _mm_loadu_si128((const __m128i *)(data + at));
        bits |= (uint64_t)_mm_movemask_epi8(_mm_cmpeq_epi8(bytes, wanted)) << at;
    }
    return bits;
}

KERNEL uint64_t chunk_has_pair(const uint8_t *data, uint8_t first, uint8_t second)
{
    return chunk_match(data, first) & chunk_match(data + 1, second);
}

#include "rows/kernel.h"
#endif
