/* Expands one wildcard pattern in bounded steps. It never matches "." or "..", and it reports a
 * directory that it cannot list, where glob(3) would pass over the files in it.
 *
 * A component `**` stands for any number of folders. It enters each folder once, by its own name
 * rather than through a link, and follows no link back up. Wildcards pass over the markers of jobs.
 */
#pragma once

#include <dirent.h>

#include "base/string_list.h"
#include "base/string_set.h"

/* Zeroed, it is finished and holds nothing. */
struct wildcard {
    struct string_list matches; /* sorted, once the search has ended */
    struct string_list parents; /* still to search for the current component */
    char *pattern;
    const char *component; /* inside `pattern`; NULL after the last */
    char *rest;
    char *parent;
    DIR *listing;
    bool job_succeeded; /* _SUCCESS would have matched */

    bool below_stars;         /* the component before this one was `**` */
    struct string_list links; /* to folders, which come after `parents` */
    struct string_set entered;
};

/* `root` is taken literally, and is "" for an absolute pattern. */
MUST_USE enum status wildcard_begin(struct wildcard *search, const char *root, const char *pattern,
                                    struct error *error);
/* OK to go on, END when `matches` is whole, or ERROR. */
MUST_USE enum status wildcard_step(struct wildcard *search, struct error *error);
void wildcard_free(struct wildcard *search);

/* The refusal for a path that cannot be opened, from errno. */
enum status path_refuse_open(const char *path, struct error *error);
