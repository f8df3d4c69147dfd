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

/* The commonest columns get their room once for all rows. */
static const char *add_fixed(struct page_rows *rows, const struct stored_type *type,
                             struct column_texts texts, size_t *done)
{
    const size_t width = type->width;
    uint8_t *levels = buffer_reserve(&rows->definitions, texts.count);
    uint8_t *start = buffer_reserve(&rows->values, texts.count * width + 16), *room = start;
    const char *problem = levels && room ? NULL : NO_MEMORY;
    size_t row = 0, present = 0;
    for (; row < texts.count && !problem; row++) {
        struct span text = texts.first[row * texts.stride];
        levels[row] = text.data != NULL;
        if (!text.data)
            continue;
        if ((problem = parse_fixed(text, type, room)))
            break;
        room += width;
        present++;
    }
    buffer_commit(&rows->definitions, *done = row);
    buffer_commit(&rows->values, (size_t)(room - start));
    rows->value_count += present;
    return problem;
}

static const char *add_each(struct page_rows *rows, const struct sql_column *column,
                            struct column_texts texts, size_t *done)
{
    for (*done = 0; *done < texts.count; ++*done) {
        struct span text = texts.first[*done * texts.stride];
        if (!column->is_array)
            buffer_append_byte(&rows->definitions, text.data != NULL);
        const char *problem = column->is_array ? add_array(rows, &column->type, text)
                              : text.data      ? add_value(rows, &column->type, text)
                                               : NULL;
        if (problem)
            return problem;
    }
    return NULL;
}

const char *page_rows_add(struct page_rows *rows, const struct sql_column *column,
                          struct column_texts texts, size_t *done)
{
    return column->is_array || column->type.width == 0
               ? add_each(rows, column, texts, done)
               : add_fixed(rows, &column->type, texts, done);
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
