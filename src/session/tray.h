/* The blocks that are ready to be dealt. Short ones, as of small files, are gathered here first, so
 * that one turn carries many. */
#pragma once

#include <sys/queue.h>

#include "session/cutter.h"

/* A zeroed struct is an empty tray. */
struct tray {
    struct block blocks[2 * BATCH_BLOCK_LIMIT];
    size_t count, taken;
    size_t size;     /* of the rows not yet taken */
    bool ready;      /* gathering is over, until every block has been taken */
    bool open_ended; /* see cutter_is_open_ended() */
    struct buffer store;
    TAILQ_ENTRY(tray) link;

    /* The last blocks, which were too long to gather, and what tray_keep() moves them to. */
    size_t borrowed;
    struct buffer kept;
    char kept_name[PACKAGE_NAME_LIMIT + 1];
};

/* One step of the cutter, for a tray that is not ready. WAIT and END leave it empty. */
MUST_USE enum status tray_fill(struct tray *tray, struct cutter *cutter, struct error *error);
/* Lets a ready tray outlast the next step of the cutter, without a copy if it can. */
MUST_USE enum status tray_keep(struct tray *tray, struct cutter *cutter, struct error *error);
/* The first blocks of a ready tray: as many as fit in `size` bytes, and at least one. */
struct batch tray_offer(const struct tray *tray, size_t size);
/* Removes the first blocks. */
void tray_take(struct tray *tray, size_t count);
void tray_free(struct tray *tray);
