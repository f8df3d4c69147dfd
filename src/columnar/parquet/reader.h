/* Reads a Parquet file as rows for PostgreSQL, a row group at a time. It holds the footer, and one
 * page and one dictionary of each leaf that is wanted, and reads no other leaf. */
#pragma once

#include "base/status.h"
#include "columnar/print/scalars.h"

struct parquet;

/* `fd` is a regular file of `size` bytes, and stays the caller's. */
MUST_USE struct parquet *parquet_open(int fd, uint64_t size, struct error *error);
const struct column_info *parquet_columns(const struct parquet *file, size_t *count);
size_t parquet_group_count(const struct parquet *file);
/* Once, before any rows: at least one pick, and no column twice. The constants must stay. */
MUST_USE enum status parquet_choose(struct parquet *file, const struct pick *picks, size_t count,
                                    struct error *error);
/* Moves to the next row group, of `*rows` rows, and reads none of it. END after the last. */
MUST_USE enum status parquet_next_group(struct parquet *file, uint64_t *rows, struct error *error);
/* Appends further rows of the group until `out` has `enough` bytes, and gives `*done`, the rows so
 * far. END once it is whole, which it must be before the next if it is begun. */
MUST_USE enum status parquet_write_rows(struct parquet *file, struct buffer *out, size_t enough,
                                        uint64_t *done, struct error *error);
void parquet_close(struct parquet *file);
