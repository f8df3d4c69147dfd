/* The shortest digits of a float, by the method known as Schubfach: scale the number and the two
 * ends of its rounding interval by one power of ten, and take the coarsest decimal between them. */
#include "columnar/print/digits.h"

#include "base/bytes.h"

typedef unsigned __int128 wide;

enum { LEAST_POWER = -292, GREATEST_POWER = 324, LIMBS = 32 };

/* The leading 128 bits of each power of ten, rounded up. */
static wide powers[GREATEST_POWER - LEAST_POWER + 1];

static wide leading_bits(const uint32_t number[LIMBS], bool inexact)
{
    wide bits = 0;
    int limb = LIMBS - 1;
    for (; limb >= 0 && !(bits >> 96); limb--)
        bits = bits << 32 | number[limb];
    uint32_t next = limb >= 0 ? number[limb--] : 0;
    for (; !(bits >> 127); next <<= 1)
        bits = bits << 1 | next >> 31;
    for (inexact |= next != 0; limb >= 0; limb--)
        inexact |= number[limb] != 0;
    return bits + inexact;
}

/* Twos only move the binary point, so powers of five give the same bits. */
static void compute_powers(void)
{
    uint32_t up[LIMBS] = {1}, down[LIMBS] = {[LIMBS - 1] = 1U << 31};
    for (int power = 0; power <= GREATEST_POWER; power++) {
        if (-power >= LEAST_POWER)
            powers[-power - LEAST_POWER] = leading_bits(down, true);
        powers[power - LEAST_POWER] = leading_bits(up, false);
        uint64_t carry = 0, rest = 0;
        for (int i = 0; i < LIMBS; i++, carry >>= 32, rest %= 5) {
            carry += (uint64_t)up[i] * 5;
            up[i] = (uint32_t)carry;
            rest = rest << 32 | down[LIMBS - 1 - i];
            down[LIMBS - 1 - i] = (uint32_t)(rest / 5);
        }
    }
}

/* The whole part of the product, made odd if a fraction was dropped. */
static uint64_t scale(wide power, uint64_t quarters)
{
    wide product = (power >> 64) * quarters + ((wide)(uint64_t)power * quarters >> 64);
    return (uint64_t)(product >> 64) | ((uint64_t)product > 1);
}

/* A value of `digits` times two, or ten, to the `exponent`. */
struct number {
    uint64_t digits;
    int exponent;
};

/* `narrow_below` is for a power of two, whose lower neighbour is half as far away. */
static struct number shortest(struct number binary, bool narrow_below)
{
    if (!powers[0])
        compute_powers();
    /* Fixed-point log10(2), log10(4/3) and log2(10). */
    int exponent = (binary.exponent * 1262611 - (narrow_below ? 524031 : 0)) >> 22;
    int shift = binary.exponent + (-exponent * 1741647 >> 19) + 1;
    wide power = powers[-exponent - LEAST_POWER];
    uint64_t quarters = 4 * binary.digits, odd = binary.digits & 1;
    uint64_t low = scale(power, (quarters - 2 + narrow_below) << shift) + odd;
    uint64_t high = scale(power, (quarters + 2) << shift) - odd;
    uint64_t middle = scale(power, quarters << shift), below = middle / 4;
    for (uint64_t step = below >= 10 ? 10 : 1; step > 0; step /= 10) {
        uint64_t floor = step == 10 ? below / 10 * 10 : below;
        bool floor_fits = 4 * floor >= low, ceiling_fits = 4 * (floor + step) <= high;
        if (floor_fits != ceiling_fits)
            return (struct number){floor_fits ? floor : floor + step, exponent};
    }
    return (struct number){below + (middle % 4 + below % 2 > 2), exponent};
}

/* Makes its digits 17, which no float exceeds. */
static struct number pad(struct number number)
{
    for (; number.digits < 1000000000; number.exponent -= 8)
        number.digits *= EIGHT_DIGITS;
    for (; number.digits < 1000000000000000; number.exponent--)
        number.digits *= 10;
    bool is_short = number.digits < (uint64_t)EIGHT_DIGITS * EIGHT_DIGITS;
    return (struct number){number.digits * (is_short ? 10 : 1), number.exponent - is_short};
}

static void store_sixteen(char *out, wide text)
{
    uint64_t first = htole64((uint64_t)text), second = htole64((uint64_t)(text >> 64));
    memcpy(out, &first, 8);
    memcpy(out + 8, &second, 8);
}

/* The digits stay in registers, since loading what was just stored in parts is slow. */
static char *write_decimal(char *out, struct number number)
{
    const uint64_t zeros = 0x3030303030303030, upper = number.digits / EIGHT_DIGITS;
    uint64_t middle = digits_spread((uint32_t)(upper % EIGHT_DIGITS)),
             last = digits_spread((uint32_t)(number.digits % EIGHT_DIGITS));
    wide later = (wide)(last | zeros) << 64 | middle | zeros;
    int count = last     ? 17 - __builtin_clzll(last) / 8
                : middle ? 9 - __builtin_clzll(middle) / 8
                         : 1;
    int point = 17 + number.exponent;
    bool scientific = point > 15 || point < -3, below_one = !scientific && point <= 0;
    memcpy(out, "0.000", sizeof "0.000");
    out += below_one ? 2 - point : 0;
    *out = (char)('0' + upper / EIGHT_DIGITS);
    store_sixteen(out + 1, later);
    if (below_one)
        return out + count;
    int whole = scientific ? 1 : point;
    out[whole] = '.';
    store_sixteen(out + whole + 1, later >> 8 * (whole - 1));
    out += count > whole ? count + 1 : whole;
    return scientific ? digits_signed(mempcpy(out, "e", 1), point - 1) : out;
}

/* PostgreSQL has no half precision, so the digits must name the same single-precision number. */
static uint32_t widen_half(uint64_t half)
{
    uint32_t exponent = half >> 10 & 31, fraction = half & 1023, bits;
    float tiny = (float)fraction / (1 << 24);
    memcpy(&bits, &tiny, sizeof bits);
    if (exponent > 0)
        bits = (exponent == 31 ? 255 : exponent + 112) << 23 | fraction << 13;
    return (uint32_t)(half >> 15 << 31) | bits;
}

__attribute__((noinline)) static char *write_any(char *out, uint64_t bits, size_t width)
{
    if (width == 2)
        bits = widen_half(bits);
    int fraction_bits = width == 8 ? 52 : 23, all_ones = width == 8 ? 2047 : 255;
    uint64_t hidden = (uint64_t)1 << fraction_bits, fraction = bits & (hidden - 1);
    int exponent = (int)(bits >> fraction_bits) & all_ones;
    if (exponent == all_ones && fraction != 0)
        return mempcpy(out, "NaN", 3);
    if (bits >> (width == 8 ? 63 : 31))
        *out++ = '-';
    if (exponent == all_ones)
        return mempcpy(out, "Infinity", 8);
    if (exponent == 0 && fraction == 0)
        return mempcpy(out, "0", 1);
    struct number binary = {exponent ? hidden | fraction : fraction,
                            (exponent ? exponent : 1) - all_ones / 2 - fraction_bits};
    return write_decimal(out, pad(shortest(binary, fraction == 0 && exponent > 1)));
}

/* Many doubles were written as short decimals. No two of 15 digits or fewer give the same double,
 * so one that reads back is the shortest. */
char *digits_float(char *out, uint64_t bits, size_t width)
{
    double size;
    memcpy(&size, &(uint64_t){bits << 1 >> 1}, sizeof size);
    int64_t scaled = size >= 1e-4 && size < 1e7 ? (int64_t)(size * EIGHT_DIGITS + 0.5) : 0;
    if (width != 8 || scaled == 0 || (double)scaled / EIGHT_DIGITS != size)
        return write_any(out, bits, width);
    *out = '-';
    return digits_trimmed(out + (bits >> 63), (uint64_t)scaled);
}
