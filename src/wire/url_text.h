/* Writes the text of table options, as table_options.h reads it. No I/O. */
#pragma once

#include "base/buffer.h"

/* Percent-encodes all but letters, digits, `_` and `-`. */
void url_append_encoded(struct buffer *out, const char *text);
/* Appends `&name=value`. */
void url_append_option(struct buffer *out, const char *name, const char *value);
/* Appends name number `place` of the option columns, which number 0 begins. */
void url_append_column(struct buffer *out, size_t place, const char *name);
/* Appends each of some encoded options after an `&`, but for those named in a list that ends in
 * NULL. */
void url_append_options_except(struct buffer *out, const char *options, const char *const *names);
/* Whether some encoded options have this one. */
bool url_has_option(const char *options, const char *name);
