/* Chooses a file's columns by name, and those that its `key=value` folders stand for. */
#pragma once

#include "convert/task.h"

/* Fills the conversion's picks. */
MUST_USE enum status choice_make(struct conversion *conversion, const struct column_info *columns,
                                 size_t count, struct error *error);
/* Appends a row for each column and folder, after SCHEMA_HEADER. */
MUST_USE enum status choice_list(const char *path, const struct column_info *columns, size_t count,
                                 struct buffer *out, struct error *error);
