/* Turns a request's path into a list of files, in bounded steps. */
#pragma once

#include <sys/types.h>

#include "paths/guard.h"
#include "paths/lakes.h"
#include "paths/location.h"
#include "paths/marks.h"
#include "paths/wildcard.h"

struct listed_file {
    uint64_t size, inode;
    struct query_mark mark; /* see generation.h */
    bool columnar; /* for sure; without its suffix, a file may be known only once it is opened */
};

struct paths {
    /* The result: absolute paths in order. A write has exactly one. */
    struct string_list files;
    struct listed_file *listed; /* for a read, how each regular file was found */
    uint64_t total_size;        /* of the regular files */
    bool streams;               /* there is a pipe or a transform, so the total is not known */
    bool left_last;             /* the last file is another part's, and no longer among them */
    /* Files by their place, or SIZE_MAX. One that is misnamed is text under a columnar suffix. */
    size_t first_columnar, first_other, misnamed;
    struct location location;
    struct string_list warnings;

    struct path_query query;
    double started; /* by system_wall_time() */
    struct guard guard;
    enum { PATHS_START, PATHS_NEXT_WORD, PATHS_EXPAND, PATHS_FOUND } phase;
    struct string_list words; /* still to expand, last first */
    struct wildcard search;
    char *word_path; /* the word being expanded, made absolute */
    bool word_is_directory, trying_whole, split, has_wildcard;
    struct lake_memory lakes;
    struct string_set earlier; /* under --private, the real paths of the files so far */
    size_t checked;
    uid_t user;
};

void paths_begin(struct paths *paths, const struct path_query *query);
/* OK to go on, END when the files are found, or ERROR with a refusal. For a read, listing.h goes
 * on from there. */
MUST_USE enum status paths_step(struct paths *paths, struct error *error);
void paths_free(struct paths *paths);
