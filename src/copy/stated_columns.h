/* The columns of text that is not sampled, whose format is what the flags say. */
#pragma once

#include "copy/target_table.h"
#include "describe/description.h"

/* Gives the columns their format, and adds the options that this needs. */
void stated_format_set(struct description *description, const struct hints *hints, bool is_csv);
/* For files without names: as many as the table has to fill. */
void stated_columns_add(struct columns *columns, const struct target_table *table,
                        const struct job *job);
/* For the option columns. Unless it `matches_names`, they then go to the table by position. */
void stated_columns_add_named(struct columns *columns, const struct string_list *names,
                              bool matches_names);
