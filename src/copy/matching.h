/* Matches the files' columns with the table's: by name where they have names, and else in order. */
#pragma once

#include "copy/target_table.h"
#include "describe/columns.h"

struct matched_field {
    size_t source;                     /* among the files' columns */
    const struct table_column *target; /* NULL for a spare one, which must be empty */
};

/* Zero it to begin. */
struct matching {
    struct matched_field *fields; /* those with a target come first; the rest are left out */
    size_t count, spares;
    bool is_by_name;
    bool is_short; /* the files have no names, and too few fields for the table */

    struct string_list names, safe_names; /* of the files' columns */
    struct table_column *created;         /* with --create */
    size_t created_count;
};

MUST_USE enum status matching_make(struct matching *matching, const struct columns *columns,
                                   const struct target_table *table, const struct job *job,
                                   struct error *error);

static inline size_t matching_sent_count(const struct matching *matching)
{
    return matching->count - matching->spares;
}

void matching_free(struct matching *matching);
