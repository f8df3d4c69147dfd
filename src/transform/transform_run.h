/* Turns a transform and its paths into a running command. */
#pragma once

#include "base/child.h"
#include "config/transforms.h"

struct transform_run {
    struct child *child;
    int fd;          /* its stdout or stdin */
    char *list_path; /* the temporary file of CONTENT: paths */
};

struct transform_call {
    const struct transform *transform;
    const char *directory;
    char *const *paths; /* one, unless the transform lists paths */
    size_t path_count;
    void (*exited)(void *owner);
    void *owner;
};

MUST_USE enum status transform_start(struct transform_run *run, const struct transform_call *call,
                                     struct error *error);
/* Safe after a failed start too. */
void transform_stop(struct transform_run *run);
