#include "rows/vector.h"

#ifdef __x86_64__
#include <immintrin.h>

#define SCANNER rows_scanner_avx512
#define SCANNER_NAME "avx512"
#define TARGET __attribute__((target("avx512bw,bmi,pclmul,popcnt")))
#define KERNEL static inline __attribute__((always_inline)) TARGET
#define chunk_has chunk_match
#define running_parity rows_parity_by_multiplying

KERNEL uint64_t chunk_match(const uint8_t *data, uint8_t byte)
{
    return _mm512_cmpeq_epi8_mask(_mm512_loadu_si512(data), _mm512_set1_epi8((char)byte));
}

KERNEL uint64_t chunk_has_pair(const uint8_t *data, uint8_t first, uint8_t second)
{
    return _mm512_mask_cmpeq_epi8_mask(chunk_match(data, first), _mm512_loadu_si512(data + 1),
                                       _mm512_set1_epi8((char)second));
}

#include "rows/kernel.h"
#endif
