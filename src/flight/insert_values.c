#include "flight/insert_values.h"

#include <math.h>

#include "base/text.h"
#include "columnar/print/calendar.h"

const struct cell_type CELL_TYPES[CELL_TYPE_COUNT] = {
    {"boolean", CELL_BOOLEAN, 1, 0, 11},
    {"int8", CELL_SIGNED, 8, 1, 1},
    {"int16", CELL_SIGNED, 16, 2, 2},
    {"int32", CELL_SIGNED, 32, 3, 3},
    {"int64", CELL_SIGNED, 64, 4, 4},
    {"uint8", CELL_UNSIGNED, 8, 5, 5},
    {"uint16", CELL_UNSIGNED, 16, 6, 6},
    {"uint32", CELL_UNSIGNED, 32, 7, 7},
    {"uint64", CELL_UNSIGNED, 64, 8, 8},
    {"float32", CELL_FLOAT, 32, 9, 9},
    {"float64", CELL_FLOAT, 64, 10, 10},
    {"binary", CELL_BINARY, 0, 11, 12},
    {"string", CELL_STRING, 0, 12, 13},
    {"date", CELL_DATE, 32, 13, 14},
    {"timestamp_second", CELL_TIMESTAMP, 0, 15, 16},
    {"timestamp_millisecond", CELL_TIMESTAMP, 3, 16, 17},
    {"timestamp_microsecond", CELL_TIMESTAMP, 6, 17, 18},
    {"timestamp_nanosecond", CELL_TIMESTAMP, 9, 18, 19},
    {"time_second", CELL_TIME, 0, 19, 20},
    {"time_millisecond", CELL_TIME, 3, 20, 21},
    {"time_microsecond", CELL_TIME, 6, 21, 22},
    {"time_nanosecond", CELL_TIME, 9, 22, 23},
    {"decimal", CELL_DECIMAL, 128, 30, 31},
    {"json", CELL_JSON, 0, 31, 13},
};

static const char OUT_OF_RANGE[] = "is not a number within the column's range";

static const char *parse_boolean(const char *text, struct cell *cell)
{
    static const char *const WORDS[] = {"f", "t", "false", "true", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
        cell->integer = (int64_t)i % 2;
        if (strcasecmp(text, WORDS[i]) == 0)
            return NULL;
    }
    return "is not a boolean";
}

static const char *parse_unsigned(const char *text, int bits, struct cell *cell)
{
    char *end;
    errno = 0;
    uint64_t value = strtoull(text, &end, 10);
    cell->integer = (int64_t)value;
    return *text < '0' || *text > '9' || *end || errno || value > UINT64_MAX >> (64 - bits)
               ? OUT_OF_RANGE
               : NULL;
}

static const char *parse_float(const char *text, int bits, struct cell *cell)
{
    char *end;
    errno = 0;
    cell->real = bits == 32 ? strtof(text, &end) : strtod(text, &end);
    return end == text || *end || (errno && (isinf(cell->real) || cell->real == 0)) ? OUT_OF_RANGE
                                                                                    : NULL;
}

static const char *parse_decimal(const char *text, int precision, int scale, struct cell *cell)
{
    static const char DIGITS[] = "0123456789";
    bool negative = *text == '-';
    const char *whole = text + negative, *point = whole + strspn(whole, DIGITS);
    const char *fraction = point + (*point == '.');
    size_t places = strspn(fraction, DIGITS);
    if (fraction[places] || (point == whole && places == 0))
        return "is not a decimal number";
    whole += strspn(whole, "0");
    if (point - whole > precision - scale)
        return OUT_OF_RANGE;
    if (places > (size_t)scale && fraction[(size_t)scale + strspn(fraction + scale, "0")])
        return "has more decimal places than the column's scale";
    unsigned __int128 value = 0;
    for (; whole < point; whole++)
        value = 10 * value + (unsigned)(*whole - '0');
    for (size_t i = 0; i < (size_t)scale; i++)
        value = 10 * value + (i < places ? (unsigned)(fraction[i] - '0') : 0);
    value = negative ? -value : value;
    *cell = (struct cell){(int64_t)value, .upper = (int64_t)(value >> 64)};
    return NULL;
}

/* Either of bytea's forms: \x and hex digits, or bytes with \\ and \ooo among them. */
static const char *parse_binary(char *text, struct cell *cell)
{
    bool hex = text_starts_with(text, "\\x");
    cell->size = 0;
    for (const char *next = text + (hex ? 2 : 0); *next;) {
        int byte = (uint8_t)*next++;
        if (hex) {
            byte = text_hex_byte(next++ - 1);
            if (byte < 0)
                return "is not a bytea";
        } else if (byte == '\\' && *next == '\\') {
            next++;
        } else if (byte == '\\') {
            if (strspn(next, "01234567") < 3 || *next > '3')
                return "is not a bytea";
            byte = (next[0] - '0') * 64 + (next[1] - '0') * 8 + (next[2] - '0');
            next += 3;
        }
        text[cell->size++] = (char)byte;
    }
    return NULL;
}

const char *cell_parse(const struct target_column *column, char *text, size_t size,
                       struct cell *cell)
{
    const struct cell_type *type = column->type;
    *cell = (struct cell){.size = size};
    if (type->class == CELL_STRING || type->class == CELL_JSON)
        return text_is_utf8(text, size) ? NULL : "is not UTF-8; give the table ENCODING 'UTF8'";
    if (strlen(text) != size)
        return "holds a zero byte";
    switch (type->class) {
    case CELL_BOOLEAN:
        return parse_boolean(text, cell);
    case CELL_UNSIGNED:
        return parse_unsigned(text, type->size, cell);
    case CELL_FLOAT:
        return parse_float(text, type->size, cell);
    case CELL_BINARY:
        return parse_binary(text, cell);
    case CELL_DATE:
        return calendar_parse_date(text, &cell->integer);
    case CELL_DECIMAL:
        return parse_decimal(text, column->precision, column->scale, cell);
    case CELL_TIME:
        return calendar_parse_time(text, type->size, &cell->integer);
    case CELL_TIMESTAMP:
        if (text_to_integer(text, INT64_MIN, INT64_MAX, &cell->integer))
            return NULL;
        return calendar_parse_timestamp(text, type->size, &cell->integer);
    default: {
        int64_t most = INT64_MAX >> (64 - type->size);
        return text_to_integer(text, -most - 1, most, &cell->integer) ? NULL : OUT_OF_RANGE;
    }
    }
}
