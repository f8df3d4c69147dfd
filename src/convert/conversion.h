/* One Parquet or Arrow file, from its name to its last row. */
#pragma once

#include "convert/task.h"

/* `number` counts the files from 0. The error names the file. */
MUST_USE enum status convert_file(struct task *task, const char *path, uint64_t number,
                                  struct error *error);
