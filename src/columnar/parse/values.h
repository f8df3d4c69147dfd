/* PostgreSQL's text for a value, as that value. These return NULL, or what is wrong: nothing is
 * rounded but a float's digits. Dates and times are in print/calendar.h. */
#pragma once

#include "base/buffer.h"

extern const char VALUE_OUT_OF_RANGE[];

const char *parse_boolean(struct span text, bool *value);
const char *parse_integer(struct span text, int bits, int64_t *value);
/* With 32 bits, the value is that of a float. */
const char *parse_float(struct span text, int bits, double *value);
/* The digits as one number, with `scale` of them after the point. `precision` is up to 38. */
const char *parse_decimal(struct span text, int precision, int scale, __int128 *value);
/* `out` has room for the text's size, and may be the text itself. */
const char *parse_bytea(struct span text, uint8_t *out, size_t *size);
const char *parse_uuid(struct span text, uint8_t out[16]);

/* Goes through an array of one dimension. Set `rest` to its text, and zero the others. */
struct array_walk {
    struct span rest;
    bool has_begun;
    const char *problem; /* once it has stopped */
};

/* False after the last item. An item's `data` is NULL for NULL, and may point into `scratch`. */
MUST_USE bool array_next(struct array_walk *walk, struct span *item, struct buffer *scratch);
