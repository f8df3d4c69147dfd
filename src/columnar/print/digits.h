/* Numbers as text. Each function writes at `out` and returns the end, and may spoil the room
 * after that. */
#pragma once

#include "base/status.h"

/* Enough for any of them, but for a decimal's zeros. */
enum { DIGITS_LIMIT = 128 };

char *digits_unsigned(char *out, uint64_t value);
char *digits_signed(char *out, int64_t value);
/* Exactly `count` digits, from 1 to 9. */
char *digits_fraction(char *out, uint32_t value, int count);
/* A little-endian two's complement number of 4 to 32 bytes, with `scale` digits after the point. */
char *digits_decimal(char *out, const uint8_t *bytes, size_t width, int scale);
/* Of up to 16 digits, 8 of them after the point, without the zeros that end those. */
char *digits_trimmed(char *out, uint64_t value);
/* The fewest digits that read back as the same IEEE 754 number of 2, 4 or 8 bytes. */
char *digits_float(char *out, uint64_t bits, size_t width);

extern const char DIGIT_PAIRS[];

#define EIGHT_DIGITS 100000000U

/* The digits of a number below that, from the lowest byte. Each step halves every lane at once. */
static inline uint64_t digits_spread(uint32_t value)
{
    uint64_t fours = value / 10000 | (uint64_t)(value % 10000) << 32;
    uint64_t hundreds = fours * 10486 >> 20 & 0x7F0000007F;
    uint64_t pairs = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = pairs * 103 >> 10 & 0x000F000F000F000F;
    return tens | (pairs - 10 * tens) << 8;
}

/* Exactly `count` digits, with leading zeros. */
static inline char *digits_padded(char *out, uint64_t value, int count)
{
    int left = count;
    for (; left >= 2; left -= 2, value /= 100)
        memcpy(out + left - 2, DIGIT_PAIRS + 2 * (value % 100), 2);
    if (left > 0)
        *out = (char)('0' + value % 10);
    return out + count;
}
