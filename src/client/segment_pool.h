/* The segments of one run: their threads, their first failure and their progress. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "client/link.h"

struct segment_pool;

struct segment {
    struct segment_pool *pool;
    int id;
    struct link link;
    pthread_t thread;
};

typedef bool segment_task(struct segment *segment, struct error *error);

/* The caller sets the first four members and zeroes the rest. */
struct segment_pool {
    const struct client *client;
    segment_task *open; /* run for each segment in turn, before any starts work */
    segment_task *work;
    bool shows_progress; /* if stderr is a terminal */

    pthread_mutex_t lock; /* for the tasks' shared input or output too */
    atomic_uint_fast64_t bytes;
    atomic_bool failed;
    double seconds;
    struct segment *segments;
    struct error *error;
};

MUST_USE bool segment_pool_run(struct segment_pool *pool, struct error *error);
