/* The query of an unload, and the settings that its values are written with.
 *
 * Each value must have one text, which reads back as the same value. But the settings for that,
 * such as TimeZone, also change what a query selects. So they are set only if the session's differ
 * for one of the columns' types, and then only after the query has made all its rows. */
#pragma once

#include "copy/database.h"

/* Zero it to begin. */
struct unload_query {
    struct buffer text;
    struct buffer table; /* quoted; empty if the user gave a query */
    PGresult *columns;   /* a row for each, with its name and its type */
};

MUST_USE enum status unload_query_describe(struct unload_query *query, struct database *database,
                                           const char *relation, struct error *error);
/* Changes the settings. It may run the query, and leave in `text` one that gives the same rows. */
MUST_USE enum status unload_query_fix_output(struct unload_query *query, struct database *database,
                                             struct error *error);
void unload_query_free(struct unload_query *query);
