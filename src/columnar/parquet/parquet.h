/* Reads a Parquet file as rows for PostgreSQL, a row group at a time. It holds the footer, and one
 * page and one dictionary of each leaf that is wanted, and reads no other leaf. */
#pragma once

#include "columnar/reader.h"

/* `fd` is a regular file of `size` bytes, and stays the caller's. At least one column must be
 * chosen. */
MUST_USE struct columnar_reader *parquet_open(int fd, uint64_t size, struct error *error);
