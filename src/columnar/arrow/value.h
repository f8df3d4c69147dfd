/* One value of a loaded column as text: a field, or JSON within a nested value. */
#pragma once

#include "columnar/arrow/schema.h"

bool value_is_null(const struct column *column, size_t row);
/* Returns NULL, or what is wrong with the value. */
const char *value_append(struct buffer *out, const struct column *column, size_t row,
                         enum value_form form);
