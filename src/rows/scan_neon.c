#include "rows/vector.h"

#ifdef ROWS_HAVE_NEON
#include <arm_neon.h>

#define SCANNER rows_scanner_neon
#define SCANNER_NAME "neon"
#define TARGET
#define KERNEL static inline __attribute__((always_inline))
#define chunk_has chunk_match
#define running_parity rows_parity_by_shifts

/* Gives each matching byte its bit's weight within a group of eight. */
KERNEL uint8x16_t weigh(const uint8_t *data, uint8_t byte)
{
    uint8x16_t weights = vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201));
    return vandq_u8(vceqq_u8(vld1q_u8(data), vdupq_n_u8(byte)), weights);
}

/* NEON has no move-mask; three rounds of pairwise sums fold each group into one byte. */
KERNEL uint64_t chunk_match(const uint8_t *data, uint8_t byte)
{
    uint8x16_t low = vpaddq_u8(weigh(data, byte), weigh(data + 16, byte));
    uint8x16_t high = vpaddq_u8(weigh(data + 32, byte), weigh(data + 48, byte));
    uint8x16_t sums = vpaddq_u8(low, high);
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

KERNEL uint64_t chunk_has_pair(const uint8_t *data, uint8_t first, uint8_t second)
{
    return chunk_match(data, first) & chunk_match(data + 1, second);
}

#include "rows/kernel.h"
#endif
