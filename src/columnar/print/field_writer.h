/* Text as a field of a PostgreSQL CSV or TEXT row, in the one style that the process writes. */
#pragma once

#include "base/buffer.h"

/* A value is a field by itself, or within JSON, or an item of a PostgreSQL array. */
enum value_form { FORM_FIELD, FORM_JSON, FORM_ARRAY, FORM_COUNT };

struct field_style {
    bool csv;
    uint8_t delimiter, quote;
    uint8_t escape; /* 0 for TEXT with ESCAPE 'OFF' */
    const char *terminator;

    /* Worked out from those. */
    uint8_t listed[3]; /* the special bytes but for line ends, perhaps twice */
    bool special[UINT8_MAX + 1];
    bool touches_scalars; /* a number, a date or hex digits could hold a special byte */
};

/* Plain CSV until it is set. */
extern struct field_style field_style;
void field_style_set(bool csv, uint8_t delimiter, uint8_t quote, uint8_t escape,
                     const char *terminator);

extern const char FIELD_NO_MEMORY[];

/* Whether the text is its own field. It is faster if `slack` bytes after that can be read. */
bool field_is_plain(struct span text, size_t slack);

/* These return NULL, or what is wrong with the value. */

/* Quoted or escaped where PostgreSQL would otherwise misread it: as a field, or in an array. */
const char *field_append_text(struct buffer *out, struct span text);
const char *field_append_item(struct buffer *out, struct span text);
/* The first, for text that is not plain. */
const char *field_append_special(struct buffer *out, struct span text, size_t slack);
/* Makes what was appended since `start` a string: a field, or from JSON the key of an object. */
const char *field_wrap_since(struct buffer *out, size_t start, enum value_form form);

static inline void field_append_null(struct buffer *out, enum value_form form)
{
    if (form != FORM_FIELD || !field_style.csv)
        buffer_append_text(out, form == FORM_JSON ? "null" : form == FORM_ARRAY ? "NULL" : "\\N");
}

/* Ends field number `index` of `count`, and with the last one the row. */
static inline void field_end(struct buffer *out, size_t index, size_t count)
{
    if (index + 1 < count)
        buffer_append_byte(out, field_style.delimiter);
    else
        for (const char *next = field_style.terminator; *next; next++)
            buffer_append_byte(out, (uint8_t)*next);
}
