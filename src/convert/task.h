/* What gpfdist-convert has been asked for, and where it stands. */
#pragma once

#include "columnar/reader.h"
#include "rows/seen_columns.h"
#include "wire/table_options.h"

/* What the flags ask for. */
struct task {
    struct table_options options; /* with the part of the next file */
    struct part slice;            /* of that part */
    bool header, schema_only;
    int frame_version; /* 0 for bare rows */

    const char *root; /* only folders below it are columns; or NULL */

    /* Without options.columns, every file must have the columns of this one. */
    const char *reference;
    struct string_list names;
    struct seen_columns seen;
};

/* The columns to write. */
static inline const struct string_list *task_names(const struct task *task)
{
    return task->options.columns.count > 0 ? &task->options.columns : &task->names;
}

/* One file being converted. */
struct conversion {
    struct task *task;
    const char *path;
    uint64_t number, size, inode;
    bool is_reference; /* it is read only for its columns */

    struct pick *picks; /* one for each of task_names() */
    struct buffer constants;
    uint64_t reported; /* of its size */
};
