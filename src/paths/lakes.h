/* The folder of a Delta, Iceberg or Hudi table keeps files whose rows were deleted or rewritten,
 * and only the table's own log tells which. */
#pragma once

#include "base/status.h"

/* Refuses an absolute path that lies in such a folder. `*known` is NULL at first, for the caller to
 * free in the end; it spares looking at the same folders again. */
MUST_USE enum status lake_check(const char *path, char **known, struct error *error);
