/* Limits the converters that run at once, for the whole server. Only the loop calls these.
 *
 * A converter whose rows nobody takes keeps its place, and a query may take none from one scan
 * until another has ended. So that this is no deadlock, two kinds pass the limit:
 *
 *   - a scan without a converter, if another scan of its statement has one;
 *   - the first in the queue, when no converter has given anything for some seconds. That covers
 *     what one server cannot see, such as two queries that wait for each other at two servers. */
#pragma once

#include <sys/queue.h>

#include "base/status.h"

/* The owner sets the first group, and zeroes the rest. */
struct converter_ticket {
    const void *scan;
    uint64_t statement; /* or 0 */
    void (*wake)(void *owner);
    void *owner;

    enum { TICKET_UNUSED, TICKET_WAITING, TICKET_ADMITTED } state;
    TAILQ_ENTRY(converter_ticket) link;
};

/* Whether a converter may be started now. If not, `wake` is called once it may. */
MUST_USE bool converter_queue_enter(struct converter_ticket *ticket, size_t workers);
/* Gives up its place, if it has one. */
void converter_queue_leave(struct converter_ticket *ticket);
/* Notes that a converter has given something. */
void converter_queue_note_progress(void);
