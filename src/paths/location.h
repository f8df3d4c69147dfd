/* Settles whether the end of a request's target is options, or part of its path: a `?` is also a
 * wildcard, and a legal character in a name. */
#pragma once

#include "config/settings.h"
#include "wire/table_options.h"

enum path_purpose {
    PATHS_READ,
    PATHS_SAMPLE, /* a read that must not use up what it reads */
    PATHS_WRITE,
};

/* What it points to outlives the search. */
struct path_query {
    const struct settings *settings;
    const char *text; /* under -f it may be absolute, and lead outside the directory */
    enum path_purpose purpose;
    const struct transform *transform; /* or NULL; with one, a path need not exist */
    const char *options;               /* the end of `text`, after its `?`; or NULL */
    uint64_t statement;                /* see request_statement() */
};

struct location {
    char *path;
    struct table_options options;
    bool must_match; /* the path ends in what would otherwise be an unknown option */
};

/* Fills a zeroed struct, which must be freed even after a failure. */
MUST_USE enum status location_settle(struct location *location, const struct path_query *query,
                                     struct error *error);
/* For a path that matches nothing: an error if it had to. */
MUST_USE enum status location_allow_no_match(struct location *location,
                                             const struct path_query *query, struct error *error);
void location_free(struct location *location);
