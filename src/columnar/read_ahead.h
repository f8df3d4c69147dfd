/* Reads of the one file that is open. Short ones share a system call, since a small Parquet file
 * would otherwise take two for each page. */
#pragma once

#include "base/status.h"

/* Before the first read of each file. */
void read_ahead_reset(void);
/* As system_read_at(). */
MUST_USE bool read_ahead_at(int fd, void *data, size_t size, uint64_t offset);
