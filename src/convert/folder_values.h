/* The values of `key=value` folders, as fields. */
#pragma once

#include "columnar/reader.h"
#include "paths/folders.h"

/* Returns NULL, or what is wrong with the value. */
const char *folders_append_value(struct buffer *out, const struct columnar_reader *reader,
                                 const char *value);
