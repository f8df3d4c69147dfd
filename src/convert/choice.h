/* Chooses a file's columns by name, and those that its `key=value` folders stand for. */
#pragma once

#include "convert/task.h"

/* Keeps what later files are held to, unless that is known. */
MUST_USE enum status choice_learn_reference(struct task *task, const struct column_info *columns,
                                            size_t count, struct error *error);
void choice_forget_reference(struct task *task);
/* Fills the conversion's picks. */
MUST_USE enum status choice_make(struct conversion *conversion, const struct column_info *columns,
                                 size_t count, struct error *error);
/* Appends a row for each column and folder, after SCHEMA_HEADER. */
MUST_USE enum status choice_list(const struct conversion *conversion,
                                 const struct column_info *columns, size_t count,
                                 struct buffer *out, struct error *error);
