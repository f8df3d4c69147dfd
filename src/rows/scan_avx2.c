#include "rows/vector.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx2,bmi,pclmul,popcnt")))
#define KERNEL static inline __attribute__((always_inline)) TARGET

KERNEL __m256i compare(const uint8_t *data, uint8_t byte)
{
    return _mm256_cmpeq_epi8(_mm256_loadu_si256((const __m256i *)data),
                             _mm256_set1_epi8((char)byte));
}

KERNEL uint64_t chunk_match(const uint8_t *data, uint8_t byte)
{
    return (uint32_t)_mm256_movemask_epi8(compare(data, byte)) |
           (uint64_t)_mm256_movemask_epi8(compare(data + 32, byte)) << 32;
}

KERNEL uint64_t chunk_has(const uint8_t *data, uint8_t byte)
{
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_or_si256(compare(data, byte), compare(data + 32, byte)));
}

/* A carry-less multiply by all ones XORs every bit into all the bits above it. */
KERNEL uint64_t running_parity(uint64_t bits)
{
    __m128i product =
        _mm_clmulepi64_si128(_mm_cvtsi64_si128((long long)bits), _mm_set1_epi8(-1), 0);
    return (uint64_t)_mm_cvtsi128_si64(product);
}

#include "rows/kernel.h"

TARGET void rows_scan_avx2(const struct row_format *format, const uint8_t *data, size_t size,
                           struct row_scan *scan)
{
    scan_vector(format, data, size, scan);
}
#endif
