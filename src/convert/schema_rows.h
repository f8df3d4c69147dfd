/* What `--schema` prints for a file. */
#pragma once

#include "convert/task.h"

/* Appends a row for each column and folder, after SCHEMA_HEADER. */
MUST_USE enum status schema_rows_append(const struct conversion *conversion,
                                        const struct columnar_reader *reader, struct buffer *out,
                                        struct error *error);
/* Files share a signature if they have the same names, types and folders' keys. */
MUST_USE enum status schema_sign(const struct conversion *conversion,
                                 const struct columnar_reader *reader, uint64_t *signature,
                                 struct error *error);
