/* The blocks that are ready to be dealt. Short ones, as of small files, are gathered here first, so
 * that one turn carries many. */
#pragma once

#include <stdatomic.h>
#include <sys/queue.h>

#include "blocks/cutter.h"

/* A zeroed struct is an empty buffer. */
struct block_buffer {
    struct block blocks[2 * BATCH_BLOCK_LIMIT];
    size_t count, taken;
    size_t size;     /* of the rows not yet taken */
    bool ready;      /* gathering is over, until every block has been taken */
    bool open_ended; /* see cutter_is_open_ended() */
    struct buffer store;
    TAILQ_ENTRY(block_buffer) link;
    atomic_size_t handed_over; /* not 0 while it is the loop's: its size when it became so */

    /* The last blocks, which were too long to gather, and what block_buffer_keep() moves them
     * to. */
    size_t borrowed;
    struct buffer kept;
    char kept_name[PACKAGE_NAME_LIMIT + 1];
};

/* One step of the cutter, for a buffer that is not ready. WAIT and END leave it empty. */
MUST_USE enum status block_buffer_fill(struct block_buffer *buffer, struct cutter *cutter,
                                       struct error *error);
/* Lets a ready buffer outlast the next step of the cutter, without a copy if it can. */
MUST_USE enum status block_buffer_keep(struct block_buffer *buffer, struct cutter *cutter,
                                       struct error *error);
/* The first blocks of a ready buffer: as many as fit in `size` bytes, and at least one. */
struct batch block_buffer_offer(const struct block_buffer *buffer, size_t size);
/* Removes the first blocks. */
void block_buffer_take(struct block_buffer *buffer, size_t count);
void block_buffer_free(struct block_buffer *buffer);
