/* How a load's files are read, and which of the table's columns each field goes to. */
#pragma once

#include "copy/run.h"
#include "copy/stream_input.h"

struct table_column {
    const char *name, *type;
    char category; /* of its type, as in pg_type */
};

/* Zero it to begin. */
struct load_plan {
    struct buffer table; /* quoted */
    PGresult *catalogue; /* which `columns` points into */
    struct table_column *columns;
    size_t column_count;

    struct description description;
    struct buffer options;    /* that describe was given, each after an `&` */
    struct string_list names; /* of the description's columns, as SQL has them */
    /* For each field; NULL for one without a name, which must be empty. */
    const struct table_column **targets;
    size_t field_count;
    const char *date_order; /* or NULL */
};

/* `input` is NULL for files. With --create, the columns are those of the files. */
MUST_USE enum status load_plan_make(struct load_plan *plan, struct run *run,
                                    struct stream_input *input, struct error *error);
/* All the options of its LOCATION. */
void load_plan_append_options(const struct load_plan *plan, struct buffer *out);
/* The targets, in brackets. */
void load_plan_append_targets(const struct load_plan *plan, struct buffer *out);
void load_plan_free(struct load_plan *plan);

/* The steps in matching.c. */
bool matching_has_tables_names(const struct load_plan *plan, const struct job *job);
/* True if it has added any, with which the files must be described again. */
bool matching_add_options(struct load_plan *plan, const struct job *job);
MUST_USE enum status matching_find_targets(struct load_plan *plan, const struct job *job,
                                           struct error *error);
