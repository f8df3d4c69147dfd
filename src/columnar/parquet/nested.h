/* Puts a list, map or struct together again from the levels of its leaves, as JSON or an array. */
#pragma once

#include "columnar/parquet/leaf.h"

/* Appends the value of one row for a child of the root, or "null", and moves its leaves on to the
 * next row. `leaves` are all the file's. Returns NULL, or what is wrong. */
const char *nested_append(struct buffer *out, const struct node *column, struct leaf *leaves);
