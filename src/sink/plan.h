/* What an output is to be. */
#pragma once

#include "config/settings.h"
#include "sink/record.h"
#include "wire/table_options.h"

/* What it points to outlives the sink. */
struct sink_plan {
    char *path;
    const struct settings *settings;
    const struct transform *transform; /* or NULL */
    const struct table_options *options;

    uint64_t query_id;        /* see session_query_id() */
    uint64_t earlier_queries; /* that this server knows to have had that id */
    uint64_t statement;       /* see request_statement() */
    int segment_count;        /* or 0 */
    struct unload_record *record;

    void (*wake)(void *owner); /* called after STATUS_WAIT, once it is worth going on */
    void (*count_work)(void *owner, double seconds); /* tells how much of that wait was work */
    void (*warn)(void *owner, const char *text);
    /* Vets the name of a numbered file, as `path` has been. */
    enum status (*admit)(void *owner, const char *path, struct error *error);
    void *owner;
};
