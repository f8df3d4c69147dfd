/* The `key=value` folders of a file's path, which stand for columns. */
#pragma once

#include "convert/task.h"

/* Lists the keys and the values by turns, decoded, from the outermost folder. */
MUST_USE enum status folders_list(const struct conversion *conversion, struct string_list *folders,
                                  struct error *error);
/* Appends a value as a field. Returns NULL, or what is wrong with it. */
const char *folders_append_value(struct buffer *out, const struct columnar_reader *reader,
                                 const char *value);
