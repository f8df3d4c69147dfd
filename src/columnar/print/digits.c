#include "columnar/print/digits.h"

#include "base/bytes.h"

const char DIGIT_PAIRS[] = "00010203040506070809101112131415161718192021222324"
                           "25262728293031323334353637383940414243444546474849"
                           "50515253545556575859606162636465666768697071727374"
                           "75767778798081828384858687888990919293949596979899";

static int count_digits(uint64_t value)
{
    static const uint64_t POWERS[] = {0,
                                      10,
                                      100,
                                      1000,
                                      10000,
                                      100000,
                                      1000000,
                                      10000000,
                                      100000000,
                                      1000000000,
                                      10000000000,
                                      100000000000,
                                      1000000000000,
                                      10000000000000,
                                      100000000000000,
                                      1000000000000000,
                                      10000000000000000,
                                      100000000000000000,
                                      1000000000000000000,
                                      10000000000000000000U};
    int least = (64 - __builtin_clzll(value | 1)) * 1233 >> 12; /* times log10(2) */
    return least + (value >= POWERS[least]);
}

char *digits_unsigned(char *out, uint64_t value)
{
    return digits_padded(out, value, count_digits(value));
}

char *digits_signed(char *out, int64_t value)
{
    *out = '-';
    return digits_unsigned(out + (value < 0), value < 0 ? -(uint64_t)value : (uint64_t)value);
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

static char *small_decimal(char *out, int64_t number, int scale)
{
    uint64_t value = number < 0 ? -(uint64_t)number : (uint64_t)number;
    int count = count_digits(value), whole = count > scale ? count - scale : 1;
    *out = '-';
    out += number < 0;
    digits_padded(out + 1, value, whole + scale);
    for (int i = 0; i < whole; i++)
        out[i] = out[i + 1];
    out[whole] = '.';
    return out + whole + 1 + scale;
}

char *digits_decimal(char *out, const uint8_t *bytes, size_t width, int scale)
{
    int64_t low = load_signed(bytes, size_min(width, 8));
    if (scale > 0 && (width <= 8 || (width == 16 && load_signed(bytes + 8, 8) == low >> 63)))
        return small_decimal(out, low, scale);
    char room[DIGITS_LIMIT], *end = room + sizeof room;
    bool negative = bytes[width - 1] >> 7;
    const char *start = magnitude_digits(end, bytes, width, negative);
    int count = (int)(end - start), whole = count - scale;
    if (negative)
        *out++ = '-';
    if (scale <= 0)
        return zeros(mempcpy(out, start, (size_t)count), *start == '0' ? 0 : -scale);
    if (whole <= 0)
        return mempcpy(zeros(mempcpy(out, "0.", 2), -whole), start, (size_t)count);
    out = mempcpy(out, start, (size_t)whole);
    *out++ = '.';
    return mempcpy(out, start + whole, (size_t)scale);
}
