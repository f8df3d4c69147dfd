/* Chooses a file's columns by name, and those that its `key=value` folders stand for. */
#pragma once

#include "convert/task.h"

/* Fills the conversion's picks, and holds the columns to those of the earlier files. */
MUST_USE enum status choice_make(struct conversion *conversion,
                                 const struct columnar_reader *reader, struct error *error);
/* After the last file that has these columns. */
MUST_USE enum status choice_end(struct task *task, struct error *error);
