#include "flight/insert_values.h"

#include "base/text.h"
#include "columnar/parse/values.h"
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

static const char *parse_unsigned(const char *text, int bits, struct cell *cell)
{
    char *end;
    errno = 0;
    uint64_t value = strtoull(text, &end, 10);
    cell->integer = (int64_t)value;
    return *text < '0' || *text > '9' || *end || errno || value > UINT64_MAX >> (64 - bits)
               ? VALUE_OUT_OF_RANGE
               : NULL;
}

static const char *take_decimal(const struct target_column *column, struct span text,
                                struct cell *cell)
{
    __int128 value = 0;
    const char *problem = parse_decimal(text, column->precision, column->scale, &value);
    *cell = (struct cell){(int64_t)value, .upper = (int64_t)(value >> 64)};
    return problem;
}

static const char *take_boolean(struct span text, struct cell *cell)
{
    bool truth;
    const char *problem = parse_boolean(text, &truth);
    cell->integer = truth;
    return problem;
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
        return take_boolean(span_of(text), cell);
    case CELL_UNSIGNED:
        return parse_unsigned(text, type->size, cell);
    case CELL_FLOAT:
        return parse_float(span_of(text), type->size, &cell->real);
    case CELL_BINARY:
        return parse_bytea(span_of(text), (uint8_t *)text, &cell->size);
    case CELL_DATE:
        return calendar_parse_date(text, &cell->integer);
    case CELL_DECIMAL:
        return take_decimal(column, span_of(text), cell);
    case CELL_TIME:
        return calendar_parse_time(text, type->size, &cell->integer);
    case CELL_TIMESTAMP:
        if (text_to_integer(text, INT64_MIN, INT64_MAX, &cell->integer))
            return NULL;
        return calendar_parse_timestamp(text, type->size, &cell->integer);
    default:
        return parse_integer(span_of(text), type->size, &cell->integer);
    }
}
