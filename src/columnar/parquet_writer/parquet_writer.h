/* Writes a Parquet file from PostgreSQL's text for its values. It holds one row group, compressed,
 * and a page and a dictionary of each column. */
#pragma once

#include "columnar/parquet_writer/packing.h"
#include "columnar/parquet_writer/sql_columns.h"

struct parquet_writer;

/* `fd` is empty, and stays the caller's, as do the columns. */
MUST_USE struct parquet_writer *parquet_writer_open(int fd, const struct sql_columns *columns,
                                                    enum page_codec codec, struct error *error);
/* `*count` rows of a value for each column, whose `data` is NULL for NULL. Text must be UTF-8. If a
 * value is wrong, it lowers `*count` to the rows before that. */
MUST_USE enum status parquet_writer_add(struct parquet_writer *writer, const struct span *values,
                                        size_t *count, struct error *error);
/* Roughly what the file would have if it ended now. */
uint64_t parquet_writer_size(const struct parquet_writer *writer);
/* Writes the last group and the footer. */
MUST_USE enum status parquet_writer_end(struct parquet_writer *writer, struct error *error);
void parquet_writer_close(struct parquet_writer *writer);
