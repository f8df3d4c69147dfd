#include "columnar/print/scalars.h"

#include <stdio.h>
#include <stdlib.h>

#include "columnar/print/calendar.h"
#include "columnar/print/digits.h"

static char *write_hex(char *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        *out++ = "0123456789abcdef"[bytes[i] >> 4];
        *out++ = "0123456789abcdef"[bytes[i] & 15];
    }
    return out;
}

static char *write_uuid(char *out, const uint8_t *bytes)
{
    static const size_t GROUPS[] = {4, 2, 2, 2, 6};
    for (size_t i = 0; i < COUNT_OF(GROUPS); bytes += GROUPS[i++]) {
        out = write_hex(out, bytes, GROUPS[i]);
        *out++ = '-';
    }
    return out - 1;
}

static char *write_interval(char *out, const uint8_t *value, size_t width)
{
    int64_t first = load_signed(value, 4);
    if (width == 4)
        return calendar_interval(out, first, 0, 0, 0);
    if (width == 8)
        return calendar_interval(out, 0, first, load_signed(value + 4, 4), 3);
    return calendar_interval(out, first, load_signed(value + 4, 4), load_signed(value + 8, 8), 9);
}

/* Returns the end, or NULL for a time of day that is none. */
static char *write_fixed(char *out, const struct value_type *type, const uint8_t *value)
{
    size_t width = type->width;
    int64_t number = width > 0 && width <= 8 ? load_signed(value, width) : 0;
    switch (type->type) {
    case COLUMN_BOOLEAN:
        return stpcpy(out, *value ? "true" : "false");
    case COLUMN_INTEGER:
        return type->is_signed ? digits_signed(out, number)
                               : digits_unsigned(out, load_unsigned(value, width));
    case COLUMN_FLOAT:
        return digits_float(out, load_unsigned(value, width), width);
    case COLUMN_DECIMAL:
        return digits_decimal(out, value, width, type->scale);
    case COLUMN_DATE:
        return calendar_date(out, width == 4 ? number : calendar_day_of(number, 3));
    case COLUMN_TIMESTAMP:
        return calendar_timestamp(out, number, type->scale, type->has_zone);
    case COLUMN_INTERVAL:
        return write_interval(out, value, width);
    case COLUMN_UUID:
        return write_uuid(out, value);
    default:
        if (type->type == COLUMN_TIME &&
            (number < 0 || number > calendar_ticks_per_day(type->scale)))
            return NULL;
        return calendar_clock(out, number, type->scale);
    }
}

/* Commits what was written into reserved room. JSON has no dates, NaN or infinity, so those are
 * `words`, and become strings. */
static const char *commit(struct buffer *out, char *start, const char *end, bool words,
                          enum value_form form)
{
    size_t size = (size_t)(end - start), before = out->end;
    if (form == FORM_JSON && words) {
        memmove(start + 1, start, size);
        start[0] = start[size + 1] = '"';
        size += 2;
    }
    buffer_commit(out, size);
    return form == FORM_FIELD && field_style.touches_scalars ? field_wrap_since(out, before, form)
                                                             : NULL;
}

static const char *append_fixed(struct buffer *out, const struct value_type *type,
                                const uint8_t *value, enum value_form form)
{
    char *start = (char *)buffer_reserve(out, DIGITS_LIMIT + (size_t)abs(type->scale));
    if (!start)
        return FIELD_NO_MEMORY;
    const char *end = write_fixed(start, type, value);
    if (!end)
        return "a value is not a time of day";
    return commit(out, start, end,
                  type->type >= COLUMN_DATE || (type->type == COLUMN_FLOAT && end[-1] > '9'), form);
}

/* As bytea reads them. */
static const char *append_binary(struct buffer *out, struct span bytes, enum value_form form)
{
    char *start = (char *)buffer_reserve(out, 2 * bytes.size + 8), *next = start;
    if (!start)
        return FIELD_NO_MEMORY;
    size_t before = out->end;
    next = write_hex(stpcpy(next, form == FORM_JSON ? "\\\\x" : "\\x"), bytes.data, bytes.size);
    if (form == FORM_JSON || !field_style.special['\\'])
        return commit(out, start, next, true, form);
    buffer_commit(out, (size_t)(next - start));
    return field_wrap_since(out, before, form);
}

const char *scalar_append(struct buffer *out, const struct value_type *type, struct span value,
                          enum value_form form)
{
    if (type->type == COLUMN_NULL)
        field_append_null(out, form);
    else if (type->type < COLUMN_STRING)
        return append_fixed(out, type, value.data, form);
    else if (type->type == COLUMN_BINARY)
        return append_binary(out, value, form);
    else if (form == FORM_FIELD)
        return field_append_text(out, value);
    else if (text_is_utf8(value.data, value.size))
        text_append_json(out, value.data, value.size);
    else
        return "a value is not valid UTF-8";
    return NULL;
}

const char *scalar_append_words(struct buffer *out, const char *start, const char *end,
                                enum value_form form)
{
    size_t size = (size_t)(end - start);
    char *room = (char *)buffer_reserve(out, size + 2);
    return room ? commit(out, room, mempcpy(room, start, size), true, form) : FIELD_NO_MEMORY;
}

static const char *integer_type(const struct value_type *type)
{
    size_t bits = (type->precision > 0 ? (size_t)type->precision : 8 * (size_t)type->width) +
                  !type->is_signed;
    return bits <= 16   ? "smallint"
           : bits <= 32 ? "integer"
           : bits <= 64 ? "bigint"
                        : "numeric(20,0)";
}

struct short_text scalar_sql_type(const struct value_type *type)
{
    static const char *const NAMES[] = {
        [COLUMN_NULL] = "text",           [COLUMN_BOOLEAN] = "boolean",
        [COLUMN_FLOAT] = "real",          [COLUMN_DECIMAL] = "numeric",
        [COLUMN_DATE] = "date",           [COLUMN_TIME] = "time",
        [COLUMN_TIMESTAMP] = "timestamp", [COLUMN_DURATION] = "interval",
        [COLUMN_INTERVAL] = "interval",   [COLUMN_UUID] = "uuid",
        [COLUMN_STRING] = "text",         [COLUMN_JSON] = "json",
        [COLUMN_BINARY] = "bytea",
    };
    struct short_text name;
    text_copy(name.text, sizeof name.text,
              type->type == COLUMN_INTEGER                     ? integer_type(type)
              : type->type == COLUMN_FLOAT && type->width == 8 ? "double precision"
              : type->has_zone                                 ? "timestamptz"
              : type->type <= COLUMN_BINARY                    ? NAMES[type->type]
                                                               : "json");
    if (type->type == COLUMN_DECIMAL && type->precision > 0 && type->precision <= 1000 &&
        type->scale >= 0 && type->scale <= type->precision)
        snprintf(name.text, sizeof name.text, "numeric(%d,%d)", type->precision, type->scale);
    return name;
}
