/* What an output is to be. */
#pragma once

#include "config/settings.h"
#include "wire/table_options.h"

/* Tells a query from those before it, among all the servers that it writes to. */
struct query_mark {
    uint64_t id;    /* 0 for a request that is a query by itself */
    uint64_t round; /* how many earlier queries are known to have had that id */
};

/* What it points to outlives the sink. */
struct sink_plan {
    char *path;
    const struct settings *settings;
    const struct transform *transform; /* or NULL */
    const struct table_options *options;
    struct query_mark query;
    bool reopens; /* this query has had the output open before */
    bool patient; /* opening may give STATUS_WAIT */

    void (*wake)(void *owner); /* called after STATUS_WAIT, once it is worth going on */
    void (*count_work)(void *owner, double seconds); /* tells how much of that wait was work */
    /* Vets the name of a numbered file, as `path` has been. */
    enum status (*admit)(void *owner, const char *path, struct error *error);
    void *owner;
};
