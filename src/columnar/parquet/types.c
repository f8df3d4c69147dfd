#include "columnar/parquet/types.h"

#include "columnar/print/calendar.h"
#include "columnar/print/digits.h"
#include "columnar/print/julian.h"

enum { DECIMAL_BYTES = 32, SCALE_LIMIT = 1000 };
enum { JULIAN_DAY_OF_1970 = 2440588, LAST_DAY_OF_9999 = 2932896 };

#define PLAIN(kind, size)              \
    {                                  \
        COLUMN_##kind, .width = (size) \
    }
#define TICKS(kind, size, digits)                                                  \
    {                                                                              \
        COLUMN_##kind, size, digits, .has_zone = COLUMN_##kind == COLUMN_TIMESTAMP \
    }
#define WHOLE(bits, sign)                                                  \
    {                                                                      \
        COLUMN_INTEGER, (bits) == 64 ? 8 : 4, 0, bits, .is_signed = (sign) \
    }

struct annotation annotation_of_converted(int64_t converted, int64_t precision, int64_t scale)
{
    // clang-format off
    static const struct value_type TYPES[] = {
        PLAIN(STRING, 0), PLAIN(MAP, 0), PLAIN(MAP, 0), PLAIN(LIST, 0), PLAIN(STRING, 0),
        PLAIN(DECIMAL, 0), PLAIN(DATE, 4), TICKS(TIME, 4, 3), TICKS(TIME, 8, 6),
        TICKS(TIMESTAMP, 8, 3), TICKS(TIMESTAMP, 8, 6),
        WHOLE(8, false), WHOLE(16, false), WHOLE(32, false), WHOLE(64, false),
        WHOLE(8, true), WHOLE(16, true), WHOLE(32, true), WHOLE(64, true),
        PLAIN(JSON, 0), PLAIN(BINARY, 0), PLAIN(INTERVAL, 12),
    };
    // clang-format on
    if ((uint64_t)converted >= COUNT_OF(TYPES))
        return (struct annotation){0};
    struct annotation annotation = {true, .type = TYPES[converted]};
    if (annotation.type.type == COLUMN_DECIMAL) {
        annotation.type.precision = (int)precision;
        annotation.type.scale = (int)scale;
    }
    return annotation;
}

/* The first two fields of a logical type. A unit of time counts as its number. */
static void read_parameters(struct cursor *cursor, struct thrift_field outer, bool timed,
                            bool is_integer, int64_t values[2])
{
    for (struct thrift_field field = thrift_struct(cursor, outer); thrift_next(cursor, &field);) {
        if (field.id == 2 && timed) {
            for (struct thrift_field unit = thrift_struct(cursor, field);
                 thrift_next(cursor, &unit); thrift_skip(cursor, unit))
                values[1] = unit.id;
        } else if (field.id == 1 || field.id == 2) {
            bool is_flag = timed || (is_integer && field.id == 2);
            values[field.id - 1] =
                is_flag ? thrift_boolean(cursor, field) : thrift_integer(cursor, field);
        } else {
            thrift_skip(cursor, field);
        }
    }
}

static struct annotation read_logical(struct cursor *cursor, struct thrift_field field)
{
    enum { DECIMAL = 5, TIME = 7, TIMESTAMP, RESERVED, INTEGER, VARIANT = 16 };
    // clang-format off
    static const struct value_type TYPES[] = {
        {0}, PLAIN(STRING, 0), PLAIN(MAP, 0), PLAIN(LIST, 0), PLAIN(STRING, 0), PLAIN(DECIMAL, 0),
        PLAIN(DATE, 4), PLAIN(TIME, 8), PLAIN(TIMESTAMP, 8), {0}, PLAIN(INTEGER, 4), PLAIN(NULL, 0),
        PLAIN(JSON, 0), PLAIN(BINARY, 0), PLAIN(UUID, 16), PLAIN(FLOAT, 2), PLAIN(STRUCT, 0),
    };
    // clang-format on
    struct annotation annotation = {.given = field.id > 0 && field.id <= VARIANT &&
                                             field.id != RESERVED};
    struct value_type *type = &annotation.type;
    annotation.is_unknown = !annotation.given;
    *type = TYPES[annotation.given ? field.id : 0];
    bool timed = field.id == TIME || field.id == TIMESTAMP;
    int64_t values[2] = {0, 0};
    if (timed || field.id == DECIMAL || field.id == INTEGER)
        read_parameters(cursor, field, timed, field.id == INTEGER, values);
    else
        thrift_skip(cursor, field);
    if (field.id == DECIMAL)
        *type = (struct value_type){COLUMN_DECIMAL, .scale = (int)values[0],
                                    .precision = (int)values[1]};
    else if (field.id == INTEGER)
        *type = (struct value_type)WHOLE((int)(values[0] & 127), values[1]);
    else if (field.id == VARIANT)
        annotation.unsupported = "the type VARIANT is not supported";
    else if (timed && (values[1] < 1 || values[1] > 3))
        annotation.unsupported = "its unit of time is not supported";
    else if (timed)
        *type =
            (struct value_type){type->type, field.id == TIME && values[1] == 1 ? 4 : 8,
                                3 * (int)values[1], .has_zone = field.id == TIMESTAMP && values[0]};
    return annotation;
}

struct annotation annotation_read(struct cursor *cursor, struct thrift_field field)
{
    struct annotation annotation = {0};
    for (struct thrift_field choice = thrift_struct(cursor, field); thrift_next(cursor, &choice);)
        annotation = read_logical(cursor, choice);
    return annotation;
}

static bool fits(const struct stored_type *stored, const struct value_type *type)
{
    bool integral = stored->physical == PHYSICAL_INT32 || stored->physical == PHYSICAL_INT64;
    switch (type->type) {
    case COLUMN_NULL:
        return true;
    case COLUMN_DECIMAL:
        return (integral || stored->physical >= PHYSICAL_BYTES) && type->scale >= -SCALE_LIMIT &&
               type->scale <= SCALE_LIMIT;
    case COLUMN_INTEGER: /* some writers store a narrow one wide */
        return integral && stored->width >= type->width;
    case COLUMN_DATE:
    case COLUMN_TIME:
    case COLUMN_TIMESTAMP:
        return integral && stored->width == type->width;
    default:
        return type->type <= COLUMN_BINARY && stored->physical >= PHYSICAL_BYTES &&
               (type->width == 0 || stored->width == type->width);
    }
}

struct stored_type stored_type_of(int64_t physical, int64_t length, struct annotation annotation)
{
    static const struct value_type BARE[] = {
        PLAIN(BOOLEAN, 1), WHOLE(32, true), WHOLE(64, true),  {COLUMN_TIMESTAMP, 12, .scale = 9},
        PLAIN(FLOAT, 4),   PLAIN(FLOAT, 8), PLAIN(BINARY, 0), PLAIN(BINARY, 0),
    };
    if ((uint64_t)physical >= COUNT_OF(BARE) ||
        (physical == PHYSICAL_FIXED && (length <= 0 || length > INT32_MAX)))
        return (struct stored_type){.unsupported = "its physical type is not valid"};
    struct stored_type stored = {(enum physical)physical,
                                 physical == PHYSICAL_FIXED ? (size_t)length : BARE[physical].width,
                                 BARE[physical], annotation.unsupported};
    stored.value.is_bare = physical >= PHYSICAL_BYTES && !annotation.is_unknown;
    if (!annotation.given || stored.unsupported || physical == PHYSICAL_INT96)
        return stored;
    if (!fits(&stored, &annotation.type))
        stored.unsupported = "its logical type does not fit how it is stored";
    stored.value = annotation.type;
    stored.value.width = (uint32_t)stored.width;
    return stored;
}

/* From big-endian bytes of any number. */
static const char *append_decimal(struct buffer *out, struct value_type type, struct span value,
                                  enum value_form form)
{
    uint8_t sign = value.size > 0 && value.data[0] >= 0x80 ? 0xFF : 0, bytes[DECIMAL_BYTES];
    for (; value.size > DECIMAL_BYTES && value.data[0] == sign && (value.data[1] ^ sign) < 0x80;
         value.size--)
        value.data++;
    if (value.size > DECIMAL_BYTES || value.size == 0)
        return value.size > 0 ? "a decimal has over 76 digits" : "a decimal has no bytes";
    memset(bytes, sign, sizeof bytes);
    for (size_t i = 0; i < value.size; i++)
        bytes[i] = value.data[value.size - 1 - i];
    type.width = value.size <= 16 ? 16 : DECIMAL_BYTES;
    return scalar_append(out, &type, (struct span){bytes, type.width}, form);
}

static char *write_int96(char *out, const uint8_t *value, const struct value_type *type)
{
    const int64_t day = 86400000000; /* in microseconds */
    int64_t days = load_signed(value + 8, 4) - JULIAN_DAY_OF_1970;
    uint64_t nanoseconds = load_unsigned(value, 8);
    /* Spark counts in 64 bits of microseconds, and lets the years from 287,565 wrap around. */
    if (days < INT64_MIN / day) {
        days += (int64_t)(UINT64_MAX / (uint64_t)day);
        nanoseconds += (UINT64_MAX % (uint64_t)day + 1) * 1000;
    }
    /* A common placeholder for no end, which the database would round into the year 10000. */
    if (days == LAST_DAY_OF_9999 && nanoseconds / 1000 == (uint64_t)day - 1)
        nanoseconds -= nanoseconds % 1000;
    return type->is_julian ? julian_moment(out, days, (int64_t)nanoseconds, 9, type->julian_zone)
                           : calendar_moment(out, days, (int64_t)nanoseconds, 9, type->has_zone);
}

const char *stored_append(struct buffer *out, const struct stored_type *type, struct span value,
                          enum value_form form)
{
    if (stored_as_in_arrow(type))
        return scalar_append(out, &type->value, value, form);
    if (type->value.type == COLUMN_DECIMAL)
        return append_decimal(out, type->value, value, form);
    char text[DIGITS_LIMIT];
    const uint8_t *data = value.data;
    const char *end = type->physical == PHYSICAL_INT96
                          ? write_int96(text, data, &type->value)
                          : calendar_interval(text, (int64_t)load_unsigned(data, 4),
                                              (int64_t)load_unsigned(data + 4, 4),
                                              (int64_t)load_unsigned(data + 8, 4), 3);
    return scalar_append_words(out, text, end, form);
}
