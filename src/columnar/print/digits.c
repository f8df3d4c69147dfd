#include "columnar/print/digits.h"

#include "base/bytes.h"

const char DIGIT_PAIRS[] = "00010203040506070809101112131415161718192021222324"
                           "25262728293031323334353637383940414243444546474849"
                           "50515253545556575859606162636465666768697071727374"
                           "75767778798081828384858687888990919293949596979899";

static char *write_spread(char *out, uint64_t digits, unsigned skipped)
{
    uint64_t text = htole64((digits | 0x3030303030303030) >> 8 * skipped);
    memcpy(out, &text, sizeof text);
    return out + sizeof text - skipped;
}

static inline char *write_short(char *out, uint32_t value)
{
    uint64_t digits = digits_spread(value);
    return write_spread(out, digits, (unsigned)__builtin_ctzll(digits | (uint64_t)1 << 56) / 8);
}

static inline char *write_eight(char *out, uint64_t value)
{
    return write_spread(out, digits_spread((uint32_t)(value % EIGHT_DIGITS)), 0);
}

char *digits_unsigned(char *out, uint64_t value)
{
    if (value < EIGHT_DIGITS)
        return write_short(out, (uint32_t)value);
    uint64_t upper = value / EIGHT_DIGITS;
    out = upper < EIGHT_DIGITS
              ? write_short(out, (uint32_t)upper)
              : write_eight(write_short(out, (uint32_t)(upper / EIGHT_DIGITS)), upper);
    return write_eight(out, value);
}

char *digits_signed(char *out, int64_t value)
{
    *out = '-';
    return digits_unsigned(out + (value < 0), value < 0 ? -(uint64_t)value : (uint64_t)value);
}

char *digits_fraction(char *out, uint32_t value, int count)
{
    if (count == 9)
        *out++ = (char)('0' + value / EIGHT_DIGITS);
    return write_spread(out, digits_spread(value % EIGHT_DIGITS),
                        count >= 8 ? 0 : 8 - (unsigned)count);
}

/* Writes the magnitude so that it ends at `end`, and returns its start. */
static char *magnitude_digits(char *end, const uint8_t *bytes, size_t width, bool negative)
{
    enum { BILLION = 1000000000 };
    uint32_t limbs[8];
    size_t count = width / 4;
    for (uint64_t i = 0, carry = negative; i < count; i++, carry >>= 32) {
        carry += (uint32_t)load_unsigned(bytes + 4 * i, 4) ^ -(uint32_t)negative;
        limbs[i] = (uint32_t)carry;
    }
    char *start = end;
    do {
        uint64_t rest = 0;
        for (size_t i = count; i-- > 0; rest %= BILLION) {
            rest = rest << 32 | limbs[i];
            limbs[i] = (uint32_t)(rest / BILLION);
        }
        start -= 9;
        digits_padded(start, rest, 9);
        while (count > 0 && limbs[count - 1] == 0)
            count--;
    } while (count > 0);
    while (*start == '0' && start + 1 < end)
        start++;
    return start;
}

static char *zeros(char *out, int count)
{
    for (; count > 0; count--)
        *out++ = '0';
    return out;
}

/* The point falls among the last eight digits. */
static char *short_decimal(char *out, uint64_t value, unsigned scale)
{
    uint64_t upper = value / EIGHT_DIGITS, digits = digits_spread((uint32_t)(value % EIGHT_DIGITS));
    unsigned skipped = (unsigned)__builtin_ctzll(digits | (uint64_t)1 << 8 * (7 - scale)) / 8;
    if (upper > 0)
        out = digits_unsigned(out, upper);
    out = write_spread(out, digits, upper > 0 ? 0 : skipped) - scale;
    *out = '.';
    return write_spread(out + 1, digits, 8 - scale);
}

char *digits_trimmed(char *out, uint64_t value)
{
    uint64_t fraction = digits_spread((uint32_t)(value % EIGHT_DIGITS));
    out = write_short(out, (uint32_t)(value / EIGHT_DIGITS));
    *out = '.';
    return fraction ? write_spread(out + 1, fraction, 0) - __builtin_clzll(fraction) / 8 : out;
}

char *digits_decimal(char *out, const uint8_t *bytes, size_t width, int scale)
{
    int64_t low = load_signed(bytes, size_min(width, 8));
    bool is_small = width <= 8 || (width == 16 && load_signed(bytes + 8, 8) == low >> 63);
    bool negative = bytes[width - 1] >> 7;
    uint64_t value = negative ? -(uint64_t)low : (uint64_t)low;
    *out = '-';
    out += negative;
    if (is_small && scale > 0 && scale < 8)
        return short_decimal(out, value, (unsigned)scale);
    char room[DIGITS_LIMIT], *end = is_small ? digits_unsigned(room, value) : room + sizeof room;
    const char *start = is_small ? room : magnitude_digits(end, bytes, width, negative);
    int count = (int)(end - start), whole = count - scale;
    if (scale <= 0)
        return zeros(mempcpy(out, start, (size_t)count), *start == '0' ? 0 : -scale);
    if (whole <= 0)
        return mempcpy(zeros(mempcpy(out, "0.", 2), -whole), start, (size_t)count);
    out = mempcpy(out, start, (size_t)whole);
    *out++ = '.';
    return mempcpy(out, start + whole, (size_t)scale);
}
