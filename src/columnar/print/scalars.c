#include "columnar/print/scalars.h"

#include "columnar/print/calendar.h"
#include "columnar/print/digits.h"
#include "columnar/print/julian.h"

void value_type_adapt(struct value_type *type, const struct value_options *options)
{
    if (type->is_bare && options->binary_as_text)
        type->type = COLUMN_STRING;
    if (type->counts_time && options->durations_as_intervals)
        type->type =
            type->type == COLUMN_INTEGER && type->width == 4 ? COLUMN_INTERVAL : COLUMN_DURATION;
}

static char *write_hex(char *out, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        *out++ = "0123456789abcdef"[bytes[i] >> 4];
        *out++ = "0123456789abcdef"[bytes[i] & 15];
    }
    return out;
}

static char *write_uuid(char *out, const struct value_type *type, const uint8_t *bytes)
{
    (void)type;
    static const size_t GROUPS[] = {4, 2, 2, 2, 6};
    for (size_t i = 0; i < COUNT_OF(GROUPS); bytes += GROUPS[i++]) {
        out = write_hex(out, bytes, GROUPS[i]);
        *out++ = '-';
    }
    return out - 1;
}

static char *write_interval(char *out, const struct value_type *type, const uint8_t *value)
{
    int64_t first = load_signed(value, 4);
    if (type->width == 4)
        return calendar_interval(out, first, 0, 0, 0);
    if (type->width == 8)
        return calendar_interval(out, 0, first, load_signed(value + 4, 4), 3);
    return calendar_interval(out, first, load_signed(value + 4, 4), load_signed(value + 8, 8), 9);
}

static char *write_boolean(char *out, const struct value_type *type, const uint8_t *value)
{
    static const char WORDS[][8] = {"false", "true"};
    (void)type;
    memcpy(out, WORDS[*value], sizeof *WORDS);
    return out + 5 - *value;
}

static char *write_integer(char *out, const struct value_type *type, const uint8_t *value)
{
    return type->is_signed ? digits_signed(out, load_signed(value, type->width))
                           : digits_unsigned(out, load_unsigned(value, type->width));
}

static char *write_float(char *out, const struct value_type *type, const uint8_t *value)
{
    return digits_float(out, load_unsigned(value, type->width), type->width);
}

static char *write_decimal(char *out, const struct value_type *type, const uint8_t *value)
{
    return digits_decimal(out, value, type->width, type->scale);
}

/* DuckDB's are the ends of the range, far beyond any real date. */
static char *write_infinity(char *out, int64_t number)
{
    return stpcpy(out, number < 0 ? "-infinity" : "infinity");
}

static char *write_date(char *out, const struct value_type *type, const uint8_t *value)
{
    int64_t number = load_signed(value, type->width);
    if (type->width == 4 && llabs(number) == INT32_MAX)
        return write_infinity(out, number);
    if (type->is_julian)
        number = julian_rebase_day(number);
    return calendar_date(out, type->width == 4 ? number : calendar_day_of(number, 3));
}

static char *write_timestamp(char *out, const struct value_type *type, const uint8_t *value)
{
    int64_t ticks = load_signed(value, 8);
    if (type->scale < 9 && (ticks == INT64_MAX || ticks == -INT64_MAX))
        return write_infinity(out, ticks);
    if (type->is_julian && ticks < 0)
        return julian_moment(out, 0, ticks, type->scale, type->julian_zone);
    return calendar_timestamp(out, ticks, type->scale, type->has_zone);
}

/* Returns NULL for a time of day that is none. */
static char *write_clock(char *out, const struct value_type *type, const uint8_t *value)
{
    int64_t ticks = load_signed(value, type->width);
    if (type->type == COLUMN_TIME && (ticks < 0 || ticks > calendar_ticks_per_day(type->scale)))
        return NULL;
    return calendar_clock(out, ticks, type->scale);
}

static scalar_writer *const WRITERS[COLUMN_STRING] = {
    [COLUMN_BOOLEAN] = write_boolean,     [COLUMN_INTEGER] = write_integer,
    [COLUMN_FLOAT] = write_float,         [COLUMN_DECIMAL] = write_decimal,
    [COLUMN_DATE] = write_date,           [COLUMN_TIME] = write_clock,
    [COLUMN_TIMESTAMP] = write_timestamp, [COLUMN_DURATION] = write_clock,
    [COLUMN_INTERVAL] = write_interval,   [COLUMN_UUID] = write_uuid,
};

scalar_writer *scalar_short_cut(const struct value_type *type, enum value_form form)
{
    bool is_sure =
        type->type < COLUMN_STRING && type->type != COLUMN_TIME && abs(type->scale) <= 38;
    bool is_bare = form == FORM_FIELD ? !field_style.touches_scalars
                                      : type->type < COLUMN_DATE && type->type != COLUMN_FLOAT;
    return is_sure && is_bare ? WRITERS[type->type] : NULL;
}

/* Commits what was written into reserved room. JSON has no dates, NaN or infinity, so those are
 * `words`, and become strings. */
static const char *commit(struct buffer *out, char *start, const char *end, bool words,
                          enum value_form form)
{
    size_t size = (size_t)(end - start), before = out->end;
    if (form != FORM_FIELD && words) {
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
    const char *end = WRITERS[type->type](start, type, value);
    if (!end)
        return type->counts_time ? "a duration is no time of day; add the option durations=interval"
                                 : "a value is not a time of day";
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
    next = write_hex(stpcpy(next, form != FORM_FIELD ? "\\\\x" : "\\x"), bytes.data, bytes.size);
    if (form != FORM_FIELD || !field_style.special['\\'])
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
    else if (form != FORM_JSON)
        return (form == FORM_FIELD ? field_append_text : field_append_item)(out, value);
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
