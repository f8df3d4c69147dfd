/* The transforms of the -c file. */
#pragma once

#include <regex.h>

#include "base/status.h"
#include "base/string_list.h"

struct transform {
    struct transform *next;
    char *name;
    bool output;
    bool lists_paths;    /* CONTENT: paths */
    bool stderr_console; /* STDERR: console */
    int64_t jobs;        /* how many files it may run on at once */
    struct string_list words;
    regex_t *safe; /* NULL when any path will do */
};

/* Adds the file's transforms to `*list`, which the caller frees even after a failure. */
MUST_USE bool transforms_load(struct transform **list, const char *path, struct error *error);
const struct transform *transforms_find(const struct transform *list, const char *name,
                                        bool output);
void transforms_free(struct transform *list);

/* Refuses a path that SAFE does not match. */
MUST_USE enum status transform_check_path(const struct transform *transform, const char *path,
                                          struct error *error);
