/* What gpfdist-copy has been asked for.
 *
 * As in describe, running out of memory ends the program. That leaves no more than a kill would. */
#pragma once

#include "base/allocation.h"
#include "base/text.h"
#include "describe/hints.h"

enum job_format { FORMAT_UNSET, FORMAT_CSV, FORMAT_TEXT, FORMAT_PARQUET };

struct job {
    bool unloads;
    const char *relation; /* a table, or for an unload perhaps a query */
    char **files;
    size_t file_count;

    const char *database, *host, *port, *user, *advertise;
    bool via_copy, is_dry_run, is_quiet;

    enum job_format format;
    struct chosen chosen;
    struct buffer options; /* for the LOCATION, each after an `&` */

    bool creates, truncates, never_guesses, ignores_table_log;
    struct string_list columns;
    unsigned date_order;  /* of rows/dates.h, or 0 */
    int64_t reject_limit; /* -1 without one */

    bool replaces;
    const char *roll, *codec;
};

/* What it has moved. */
struct outcome {
    uint64_t rows, rejected, bytes;
};

/* END after help. */
MUST_USE enum status job_read_arguments(struct job *job, int count, char **words,
                                        struct error *error);
/* The text of its options. */
const char *job_options(const struct job *job);
bool job_has_option(const struct job *job, const char *name);
void job_free(struct job *job);
