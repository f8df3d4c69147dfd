/* Turns a request's path into a list of files, in bounded steps. */
#pragma once

#include <sys/types.h>

#include "source/guard.h"
#include "source/location.h"
#include "source/wildcard.h"

struct listed_file {
    uint64_t size, inode;
};

struct paths {
    /* The result: absolute paths in order. A write has exactly one. */
    struct string_list files;
    struct listed_file *listed; /* for a read, how each regular file was found */
    uint64_t total_size;        /* of the regular files */
    bool streams;               /* there is a pipe or a transform, so the total is not known */
    struct location location;

    struct path_query query;
    struct guard guard;
    enum { PATHS_START, PATHS_NEXT_WORD, PATHS_EXPAND, PATHS_CHECK } phase;
    struct string_list words; /* still to expand, last first */
    struct wildcard search;
    char *word_path; /* the word being expanded, made absolute */
    bool word_is_directory, trying_whole, split;
    size_t checked;
    uid_t user;
};

void paths_begin(struct paths *paths, const struct path_query *query);
/* OK to go on, END when the result is whole and checked, or ERROR with a refusal. */
MUST_USE enum status paths_step(struct paths *paths, struct error *error);
void paths_free(struct paths *paths);
