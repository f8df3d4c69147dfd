/* Has the values of Parquet and Arrow printed as the table's types take them. */
#pragma once

#include "copy/matching.h"

/* Appends the options that the targets need and `given` lacks. The files must then be described
 * again. It is an error if two columns need one in opposite ways. */
MUST_USE enum status value_options_add(struct buffer *options, const struct matching *matching,
                                       const struct columns *columns, const char *given,
                                       struct error *error);
/* The type to read a field as. It is the target's, unless a cast must make that of it. */
const char *value_type_of(const struct columns *columns, const struct matched_field *field);
