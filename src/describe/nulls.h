/* Chooses what stands for NULL, by which of its spellings the columns have.
 *
 * A spelling in a column that could not hold it as a value is proof. A stated format keeps its own
 * without that. The choice depends on nothing but the evidence, so it can be asked what further
 * evidence would change it. */
#pragma once

#include "base/basics.h"

struct null_evidence {
    unsigned in_typed, in_text; /* FIELD_NULL_TRAITS, of the columns with a type and without */
    bool types_are_known;       /* from a table, and not from the other values */
    bool is_stated, is_csv, has_tabs;
    bool is_like_dump; /* see reading.h */
};

struct null_choice {
    const char *null;
    const char *note; /* or NULL */
    bool is_doubt;
    unsigned shown_by; /* the trait that the note is about */
};

struct null_choice nulls_choose(struct null_evidence evidence);
/* The traits that would change the choice, were a column of that sort to have one. */
unsigned nulls_assumed_absent(struct null_evidence evidence, bool is_typed);
