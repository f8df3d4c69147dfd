#include "columnar/parse/values.h"

#include <math.h>

#include "base/text.h"

const char VALUE_OUT_OF_RANGE[] = "is not a number within the column's range";

/* So many digits always fit in 64 bits. */
enum { SHORT_DIGITS = 19 };

static bool is_word(struct span text, const char *word)
{
    return text.size == strlen(word) && strncasecmp((const char *)text.data, word, text.size) == 0;
}

const char *parse_boolean(struct span text, bool *value)
{
    uint8_t first = text.size > 0 ? *text.data : 0;
    *value = (first | 0x20) == 't' || first == '1';
    bool is_known = text.size == 1 ? *value || (first | 0x20) == 'f' || first == '0'
                                   : span_is(text, "true") || span_is(text, "false") ||
                                         is_word(text, "true") || is_word(text, "false");
    return is_known ? NULL : "is not a boolean";
}

/* A number as its sign, and the digits before and after its point. */
struct numeral {
    bool is_negative, is_whole; /* `is_whole`: it is all of the text, and has a digit */
    struct span before, after;
    uint64_t digits; /* all as one number, if they are few enough */
};

static inline struct span take_digits(const uint8_t *at, const uint8_t *end, uint64_t *number)
{
    const uint8_t *start = at;
    uint64_t value = *number;
    for (; at < end && (uint8_t)(*at - '0') < 10; at++)
        value = 10 * value + (uint8_t)(*at - '0');
    *number = value;
    return (struct span){start, (size_t)(at - start)};
}

static inline struct numeral numeral_of(struct span text)
{
    const uint8_t *at = text.data, *end = at + text.size;
    struct numeral numeral = {.is_negative = at < end && *at == '-'};
    numeral.before = take_digits(at + numeral.is_negative, end, &numeral.digits);
    at = numeral.before.data + numeral.before.size;
    numeral.after =
        at < end && *at == '.' ? take_digits(at + 1, end, &numeral.digits) : (struct span){at, 0};
    numeral.is_whole = numeral.after.data + numeral.after.size == end &&
                       numeral.before.size + numeral.after.size > 0;
    while (numeral.before.size > 0 && *numeral.before.data == '0')
        numeral.before = (struct span){numeral.before.data + 1, numeral.before.size - 1};
    return numeral;
}

const char *parse_integer(struct span text, int bits, int64_t *value)
{
    struct numeral numeral = numeral_of(text);
    uint64_t most = ((uint64_t)INT64_MAX >> (64 - bits)) + numeral.is_negative;
    *value = (int64_t)(numeral.is_negative ? -numeral.digits : numeral.digits);
    return numeral.is_whole && numeral.before.data + numeral.before.size == numeral.after.data &&
                   numeral.before.size <= SHORT_DIGITS && numeral.digits <= most
               ? NULL
               : VALUE_OUT_OF_RANGE;
}

static const char *parse_float_slowly(struct span text, int bits, double *value)
{
    char *copy = strndup((const char *)text.data, text.size), *end;
    if (!copy)
        return "is too long for the memory";
    errno = 0;
    *value = bits == 32 ? strtof(copy, &end) : strtod(copy, &end);
    bool good = end == copy + text.size && end > copy && !(errno && (isinf(*value) || *value == 0));
    free(copy);
    return good ? NULL : VALUE_OUT_OF_RANGE;
}

static uint64_t power_of_ten(size_t exponent)
{
    static const uint64_t POWERS[] = {1,      10,      100,      1000,      10000,
                                      100000, 1000000, 10000000, 100000000, 1000000000};
    return exponent < 10 ? POWERS[exponent] : 10000000000 * POWERS[exponent - 10];
}

const char *parse_float(struct span text, int bits, double *value)
{
    struct numeral numeral = numeral_of(text);
    if (!numeral.is_whole || numeral.before.size + numeral.after.size > SHORT_DIGITS)
        return parse_float_slowly(text, bits, value);
    uint64_t divisor = power_of_ten(numeral.after.size);
    if (numeral.digits == 0 || (bits == 64 && numeral.digits < (uint64_t)1 << 53)) {
        /* Both are exact, so the division rounds once. */
        *value = (double)numeral.digits / (double)divisor;
    } else {
        /* A quotient of 63 or 64 bits, whose last says whether anything remains. */
        int up = __builtin_clzll(numeral.digits), down = __builtin_clzll(divisor);
        unsigned __int128 dividend = (unsigned __int128)(numeral.digits << up) << 63;
        uint64_t quotient = (uint64_t)(dividend / (divisor << down));
        quotient |= (unsigned __int128)quotient * (divisor << down) != dividend;
        uint64_t exponent = (uint64_t)(1023 + down - up - 63) << 52;
        memcpy(value, &exponent, sizeof *value);
        *value *= bits == 32 ? (double)(float)quotient : (double)quotient;
    }
    *value = numeral.is_negative ? -*value : *value;
    return NULL;
}

const char *parse_decimal(struct span text, int precision, int scale, __int128 *value)
{
    struct numeral numeral = numeral_of(text);
    size_t places = (size_t)scale;
    if (!numeral.is_whole)
        return "is not a decimal number";
    if (numeral.before.size + places > (size_t)precision)
        return VALUE_OUT_OF_RANGE;
    for (size_t i = places; i < numeral.after.size; i++)
        if (numeral.after.data[i] != '0')
            return "has more decimal places than the column's scale";
    *value = numeral.digits;
    if (numeral.after.size != places || numeral.before.size + places > SHORT_DIGITS) {
        *value = 0;
        for (size_t i = 0; i < numeral.before.size; i++)
            *value = 10 * *value + (numeral.before.data[i] - '0');
        for (size_t i = 0; i < places; i++)
            *value = 10 * *value + (i < numeral.after.size ? numeral.after.data[i] - '0' : 0);
    }
    *value = numeral.is_negative ? -*value : *value;
    return NULL;
}

static int hex_at(struct span text, size_t at)
{
    return at + 2 <= text.size ? text_hex_byte((const char *)text.data + at) : -1;
}

static int octal_at(struct span text, size_t at)
{
    int byte = 0;
    for (size_t i = at; i < at + 3 && byte >= 0; i++)
        byte = i < text.size && (text.data[i] & ~7) == '0' ? 8 * byte + text.data[i] - '0' : -1;
    return byte <= UINT8_MAX ? byte : -1;
}

/* Either of its forms: \x and hex digits, or bytes with \\ and \ooo among them. */
const char *parse_bytea(struct span text, uint8_t *out, size_t *size)
{
    bool is_hex = span_starts_with(text, "\\x");
    *size = 0;
    for (size_t at = is_hex ? 2 : 0; at < text.size;) {
        int byte = is_hex ? hex_at(text, at++) : text.data[at];
        at++;
        if (!is_hex && byte == '\\') {
            bool is_doubled = at < text.size && text.data[at] == '\\';
            byte = is_doubled ? '\\' : octal_at(text, at);
            at += is_doubled ? 1 : 3;
        }
        if (byte < 0)
            return "is not a bytea";
        out[(*size)++] = (uint8_t)byte;
    }
    return NULL;
}

const char *parse_uuid(struct span text, uint8_t out[16])
{
    size_t at = 0;
    for (size_t i = 0; i < 16; i++, at += 2) {
        at += at < text.size && text.data[at] == '-';
        int byte = hex_at(text, at);
        if (byte < 0)
            return "is not a uuid";
        out[i] = (uint8_t)byte;
    }
    return at == text.size ? NULL : "is not a uuid";
}

static size_t take_quoted_item(struct span text, struct buffer *item)
{
    size_t at = 1;
    buffer_clear(item);
    for (; at + 1 < text.size && text.data[at] != '"'; at++) {
        at += text.data[at] == '\\';
        buffer_append_byte(item, text.data[at]);
    }
    return at + 1;
}

bool array_next(struct array_walk *walk, struct span *item, struct buffer *scratch)
{
    static const char NO_ARRAY[] = "is not an array of one dimension that starts at 1";
    struct span rest = walk->rest;
    if (span_is(rest, walk->has_begun ? "}" : "{}"))
        return false;
    walk->problem = NO_ARRAY;
    if (rest.size < 3 || *rest.data != (walk->has_begun ? ',' : '{') || rest.data[1] == '{')
        return false;
    rest = (struct span){rest.data + 1, rest.size - 1};
    size_t size = 0;
    if (*rest.data == '"') {
        size = take_quoted_item(rest, scratch);
        *item = buffer_span(scratch);
    } else {
        while (size < rest.size && rest.data[size] != ',' && rest.data[size] != '}')
            size++;
        *item = is_word((struct span){rest.data, size}, "null") ? (struct span){0}
                                                                : (struct span){rest.data, size};
    }
    if (size >= rest.size || scratch->failed)
        return false;
    *walk = (struct array_walk){{rest.data + size, rest.size - size}, .has_begun = true};
    return true;
}
