/* The types that columnar formats have in common, and their values as text. */
#pragma once

#include "base/text.h"
#include "columnar/print/field_writer.h"

enum column_type {
    COLUMN_NULL,
    COLUMN_BOOLEAN,
    COLUMN_INTEGER,
    COLUMN_FLOAT,
    COLUMN_DECIMAL,
    COLUMN_DATE,
    COLUMN_TIME,
    COLUMN_TIMESTAMP,
    COLUMN_DURATION,
    COLUMN_INTERVAL,
    COLUMN_UUID,
    COLUMN_STRING,
    COLUMN_JSON,
    COLUMN_BINARY,
    COLUMN_DICTIONARY, /* indices; its one child describes the values */
    COLUMN_LIST,
    COLUMN_MAP,
    COLUMN_STRUCT,
    COLUMN_UNION,
};

struct value_type {
    enum column_type type;
    uint32_t width;
    int scale;     /* decimal digits after the point, also for units of time */
    int precision; /* a decimal's digits, or an integer's bits if they are fewer than its width */
    bool is_signed, has_zone;
    bool is_bare;     /* bytes that the file says nothing more about */
    bool counts_time; /* an integer or a time that is a duration; of months, if 4 bytes wide */
    bool is_julian;   /* see julian.h, also for the zone */
    const char *julian_zone;
};

/* The table options that change how values are printed. */
struct value_options {
    bool binary_as_text, lists_as_arrays, durations_as_intervals;
};

void value_type_adapt(struct value_type *type, const struct value_options *options);

/* A column of a file, as its user sees it. */
struct column_info {
    const char *name;
    struct value_type type;
    bool has_scalar_items; /* it is a list, of `item` */
    struct value_type item;
    const char *unsupported; /* why it cannot be read, or NULL */
};

/* A column of the output: one of the file's, or else the same finished field in every row. */
struct pick {
    size_t place;
    struct span constant;
};
#define NO_PLACE SIZE_MAX

/* These return NULL, or what is wrong with the value. */

/* For the types up to COLUMN_BINARY. Numbers are little-endian, and laid out as in Arrow; a
 * boolean is a byte. */
const char *scalar_append(struct buffer *out, const struct value_type *type, struct span value,
                          enum value_form form);
/* For a date, time or interval that has been written out. */
const char *scalar_append_words(struct buffer *out, const char *start, const char *end,
                                enum value_form form);

/* Writes at most DIGITS_LIMIT bytes, and returns the end of the text. */
typedef char *scalar_writer(char *out, const struct value_type *type, const uint8_t *value);
/* What stands for scalar_append() where no value can fail or need quotes; otherwise NULL. */
scalar_writer *scalar_short_cut(const struct value_type *type, enum value_form form);

/* The narrowest SQL type that takes every value. */
struct short_text scalar_sql_type(const struct value_type *type);
