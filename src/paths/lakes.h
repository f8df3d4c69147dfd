/* Some folders keep files whose rows were deleted, rewritten or never committed, and only a log
 * tells which: Delta, Iceberg and Hudi tables, Hive's transactional ones, and Spark's streams. */
#pragma once

#include "base/status.h"
#include "base/string_set.h"

/* Spares looking at the same folders again. Zero it to begin. */
struct lake_memory {
    char *folders[2];        /* the latest that was found to be no lake's, for text and columnar */
    struct string_set marks; /* see job_marks.h */
};

/* Refuses an absolute path that lies in such a folder, or that its job did not commit. Delta,
 * Iceberg and Hudi matter only if it may be `columnar`. */
MUST_USE enum status lake_check(struct lake_memory *memory, const char *path, bool columnar,
                                struct error *error);
void lake_memory_free(struct lake_memory *memory);
