/* Keeps a read supplied with blocks: it runs file readers, on workers or on the loop, and queues
 * their block buffers.
 *
 * There is one file reader until the first block buffer is full, so a small read keeps its order
 * and costs little. A last row without a terminator waits for all other rows, or a segment would
 * join it to them. */
#pragma once

#include "session/activity.h"
#include "session/read/block_buffer.h"

struct pipeline;

/* That of a private server with expectations, which is started for one read. */
extern struct report private_report;

struct pipeline_plan {
    struct path_query query; /* its text is copied */
    struct settings *settings;
    const struct table_format *table;
    struct activity *activity; /* it gets the warnings, and the bytes and the time of the work */
    void (*wake)(void *owner); /* called after STATUS_WAIT, once it is worth going on */
    void *owner;
};

MUST_USE struct pipeline *pipeline_open(const struct pipeline_plan *plan, struct error *error);
/* One bounded step; it costs little while a block buffer is ready. END comes only when every file
 * was read whole, and every block taken. */
MUST_USE enum status pipeline_step(struct pipeline *pipeline, struct error *error);
/* The paths, once they are resolved and the first is open; until then NULL. */
const struct paths *pipeline_paths(const struct pipeline *pipeline);
/* The block buffer to deal from, or NULL. */
const struct block_buffer *pipeline_buffer(const struct pipeline *pipeline);
/* Removes the first blocks of that block buffer. */
void pipeline_take(struct pipeline *pipeline, size_t count);
/* The bytes of rows in all the block buffers that are ready. */
size_t pipeline_at_hand(const struct pipeline *pipeline);
/* Pipes and commands are let go at once, and the rest when no worker is using it. */
void pipeline_release(struct pipeline *pipeline);
