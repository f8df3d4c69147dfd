#include "columnar/parquet_writer/page_rows.h"

#include "columnar/parse/values.h"
#include "columnar/print/calendar.h"

static const char NO_MEMORY[] = "is too long for the memory";

enum { MICROSECONDS = 6 };
/* The definition levels of an array. */
enum { NO_ARRAY, NO_ITEMS, NULL_ITEM, ITEM };

/* The infinities are the ends of the range, as for DuckDB. */
static const char *parse_moment(struct span text, const struct stored_type *type, int64_t *value)
{
    char copy[48];
    int64_t end = type->width == 4 ? INT32_MAX : INT64_MAX;
    if (text.size >= sizeof copy)
        return "is too long for a date or time";
    *(char *)mempcpy(copy, text.data, text.size) = '\0';
    if (type->value.type == COLUMN_TIME)
        return calendar_parse_time(copy, MICROSECONDS, value);
    *value = *copy == '-' ? -end : end;
    if (span_is(text, "infinity") || span_is(text, "-infinity"))
        return NULL;
    const char *problem = type->value.type == COLUMN_DATE
                              ? calendar_parse_date(copy, value)
                              : calendar_parse_timestamp(copy, MICROSECONDS, value);
    return problem || (*value<end && * value> - end) ? problem : "is out of the column's range";
}

static const char *parse_float_bits(struct span text, size_t width, int64_t *bits)
{
    double value = 0;
    const char *problem = parse_float(text, 8 * (int)width, &value);
    int32_t narrow;
    memcpy(&narrow, &(float){width == 4 ? (float)value : 0}, sizeof narrow);
    memcpy(bits, &value, sizeof *bits);
    *bits = width == 4 ? narrow : *bits;
    return problem;
}

/* `room` has 16 bytes. */
static inline const char *parse_fixed(struct span text, const struct stored_type *type,
                                      uint8_t *room)
{
    int64_t number = 0;
    __int128 decimal = 0;
    bool truth;
    const char *problem;
    switch (type->value.type) {
    case COLUMN_BOOLEAN:
        problem = parse_boolean(text, &truth);
        number = truth;
        break;
    case COLUMN_INTEGER:
        problem = parse_integer(text, type->value.precision, &number);
        break;
    case COLUMN_FLOAT:
        problem = parse_float_bits(text, type->width, &number);
        break;
    case COLUMN_DECIMAL:
        problem = parse_decimal(text, type->value.precision, type->value.scale, &decimal);
        /* The widest are big-endian. */
        number = type->width < 16 ? (int64_t)decimal
                                  : (int64_t)__builtin_bswap64((uint64_t)(decimal >> 64));
        memcpy(room + 8, &(uint64_t){htobe64((uint64_t)decimal)}, 8);
        break;
    case COLUMN_UUID:
        return parse_uuid(text, room);
    default:
        problem = parse_moment(text, type, &number);
    }
    memcpy(room, &(uint64_t){htole64((uint64_t)number)}, 8);
    return problem;
}

static inline const char *add_value(struct page_rows *rows, const struct stored_type *type,
                                    struct span text)
{
    uint8_t *room = buffer_reserve(&rows->values, text.size + 16);
    size_t size = text.size;
    const char *problem = NULL;
    if (!room)
        return NO_MEMORY;
    rows->value_count++;
    if (type->width > 0) {
        buffer_commit(&rows->values, type->width);
        return parse_fixed(text, type, room);
    }
    if (type->value.type == COLUMN_BINARY)
        problem = parse_bytea(text, room + 4, &size);
    else
        memcpy(room + 4, text.data, size);
    memcpy(room, &(uint32_t){htole32((uint32_t)size)}, 4);
    buffer_commit(&rows->values, 4 + size);
    return problem;
}

static const char *add_array(struct page_rows *rows, const struct stored_type *type,
                             struct span text)
{
    static struct buffer scratch;
    struct array_walk walk = {.rest = text};
    struct span item;
    const char *problem = NULL;
    bool has_items = false;
    for (; text.data && !problem && array_next(&walk, &item, &scratch); has_items = true) {
        buffer_append_byte(&rows->repetitions, has_items);
        buffer_append_byte(&rows->definitions, item.data ? ITEM : NULL_ITEM);
        problem = item.data ? add_value(rows, type, item) : NULL;
    }
    if (!has_items) {
        buffer_append_byte(&rows->repetitions, 0);
        buffer_append_byte(&rows->definitions, text.data ? NO_ITEMS : NO_ARRAY);
    }
    return problem ? problem : walk.problem;
}

const char *page_rows_add(struct page_rows *rows, const struct sql_column *column, struct span text)
{
    if (column->is_array)
        return add_array(rows, &column->type, text);
    buffer_append_byte(&rows->definitions, text.data != NULL);
    return text.data ? add_value(rows, &column->type, text) : NULL;
}

void page_rows_clear(struct page_rows *rows)
{
    buffer_clear(&rows->repetitions);
    buffer_clear(&rows->definitions);
    buffer_clear(&rows->values);
    buffer_trim(&rows->values, 8 * MIB);
    rows->value_count = 0;
}

void page_rows_free(struct page_rows *rows)
{
    buffer_free(&rows->repetitions);
    buffer_free(&rows->definitions);
    buffer_free(&rows->values);
}
