#include "rows/vector.h"

#ifdef __x86_64__
#include <immintrin.h>

#define SCANNER rows_scanner_avx2
#define SCANNER_NAME "avx2"
#define TARGET __attribute__((target("avx2,bmi,pclmul,popcnt")))
#define KERNEL static inline __attribute__((always_inline)) TARGET
#define running_parity rows_parity_by_multiplying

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

KERNEL uint64_t chunk_has_pair(const uint8_t *data, uint8_t first, uint8_t second)
{
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_or_si256(_mm256_and_si256(compare(data, first), compare(data + 1, second)),
                        _mm256_and_si256(compare(data + 32, first), compare(data + 33, second))));
}

#include "rows/kernel.h"
#endif
