/* One of the ways on which a read's files become trays of blocks. Its steps are the same on a
 * worker and on the loop, and touch only the lane and what lanes have in common. */
#pragma once

#include "base/workers.h"
#include "session/tray.h"

/* One to deal from, one to fill, and one so that neither side waits for the other. */
enum { LANE_TRAYS = 3 };

/* What the lanes of a read share. The first lane fills it in, before there is another. */
struct common {
    struct paths paths;
    struct input_plan plan;
    struct roster roster;
    struct headers headers;
    bool listed;
};

struct lane {
    struct job job;
    struct common *common;
    size_t seat;
    struct source_context context;
    struct cutter *cutter; /* NULL until it is open */
    struct tray trays[LANE_TRAYS];
    struct tray *tray; /* the one to fill, which the owner chooses; or NULL */

    /* For the owner to collect. */
    enum status status; /* of the latest step */
    struct error error;
    struct string_list warnings; /* the first few */
    uint64_t warning_count;

    /* The owner's own. */
    void *owner;
    unsigned changes; /* of the roster, when it last set out */
};

/* Fills a zeroed lane. `wake` is called with it, on the loop, when a pipe or command has more. */
void lane_begin(struct lane *lane, struct common *common, size_t seat, void (*wake)(void *lane));
/* One step: of listing, of opening, or of filling its tray. */
void lane_step(struct lane *lane);
/* Closes its files. Its trays stay, but may point to freed memory. */
void lane_close(struct lane *lane);
void lane_free(struct lane *lane);

/* Whether its next step may be taken by a worker. */
static inline bool lane_suits_worker(const struct lane *lane)
{
    return lane->common->paths.query.settings->workers > 0 && !lane->context.may_wait;
}
