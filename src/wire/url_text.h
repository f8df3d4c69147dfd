/* Writes the text of table options, as table_options.h reads it. No I/O. */
#pragma once

#include "base/buffer.h"

/* Percent-encodes all but letters, digits, `_` and `-`. */
void url_append_encoded(struct buffer *out, const char *text);
/* Appends `&name=value`. */
void url_append_option(struct buffer *out, const char *name, const char *value);
/* Appends name number `place` of the option columns, which number 0 begins. */
void url_append_column(struct buffer *out, size_t place, const char *name);
