/* What gpfdist-convert has been asked for, and where it stands. */
#pragma once

#include "columnar/reader.h"
#include "wire/table_options.h"

/* What the flags ask for. */
struct task {
    struct table_options options; /* its columns, its delimiter, and the part of the next file */
    struct part slice;            /* of that part */
    bool header, schema_only, framed;

    const char *root; /* only folders below it are columns; or NULL */

    /* Without options.columns, every file must have the columns of this one. */
    const char *reference;
    struct string_list names, texts, binaries; /* of all of them, and of two types */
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
    bool wants_names; /* it only fills the task's */

    struct pick *picks; /* one for each of task_names() */
    struct buffer constants;
    uint64_t reported; /* of its size */
};
