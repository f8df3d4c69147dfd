/* Names the columns after the files' headers, which may differ in their order and their number. */
#pragma once

#include "describe/columns.h"
#include "describe/reading.h"

/* Adds the columns. Returns whether each file's must be found by name. */
bool header_names_take(struct columns *columns, const struct reading *reading,
                       const struct table_options *given, struct advice *advice);
/* Where each column stands in a file, or SIZE_MAX. Returns how many it has; 0 if any twice. */
size_t header_names_place(const struct columns *columns, const struct file_rows *file,
                          size_t places[COLUMN_LIMIT]);
