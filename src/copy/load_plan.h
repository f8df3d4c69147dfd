/* How a load's files are read, which of the table's columns each field goes to, and what the server
 * must check for that to be right. Making one changes nothing. */
#pragma once

#include "client/sampling.h"
#include "copy/matching.h"
#include "copy/private_server.h"
#include "copy/stream_input.h"
#include "describe/description.h"
#include "wire/expectations.h"

/* What a plan is made from. */
struct plan_input {
    const struct job *job;
    const struct target_table *table;
    bool is_cluster;
    struct stream_input *stream; /* or NULL for files, which need the rest */
    const struct private_server *server;
    const char *root; /* the server's directory */
    struct sample_order order;
};

/* Zero it to begin. */
struct load_plan {
    struct hints hints;
    struct description description;
    bool is_sampled;
    struct matching matching;
    struct format_clause format;      /* in which the database gets the rows */
    struct buffer options;            /* of its LOCATION, each after an `&` */
    struct expectations expectations; /* plan_checks.h adds what is to be checked */
};

/* After an error it may still have the notes that explain that. */
MUST_USE enum status load_plan_make(struct load_plan *plan, const struct plan_input *input,
                                    struct error *error);
/* Its guesses, as SQL comments. */
void load_plan_print(struct load_plan *plan);
/* All that decides the values, as text to compare with another plan's. */
void load_plan_append_reading(const struct load_plan *plan, struct buffer *out);
void load_plan_free(struct load_plan *plan);
