/* Turns one of a read's paths into a source: a file, a pipe or a transform's output. */
#pragma once

#include "source/input_plan.h"

/* A transform that lists paths gets all from `index` on. */
MUST_USE struct source *opening_of_path(const struct input_plan *plan, size_t index,
                                        struct error *error);
/* Opens a shared zip once more, for a `context` that counts and tells nothing, since its first
 * reader does. NULL if that fails, or the name is now another file's. */
MUST_USE struct source *opening_of_shared_file(const struct input_plan *plan,
                                               const struct shared_file *shared,
                                               struct source_context *context);
