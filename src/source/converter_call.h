/* How gpfdist-convert is called, so that its rows fit a table. */
#pragma once

#include "source/input_plan.h"

/* Consecutive columnar files of a read, for one run. */
struct converter_call {
    size_t first, count;
    struct part slice;
};

/* Refuses the options that have no meaning for such a file. */
MUST_USE enum status converter_check_options(const struct input_plan *plan, const char *path,
                                             struct error *error);
/* Fills an empty list with the program and its arguments. */
MUST_USE enum status converter_make_command(const struct input_plan *plan,
                                            struct converter_call call, struct string_list *words,
                                            struct error *error);
