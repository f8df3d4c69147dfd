/* One connection of a write session, and the POST that it is on. */
#pragma once

#include "session/write/sequences.h"
#include "sink/body.h"

struct writing;

/* Embedded in a connection, zeroed but for `reply`. It stays attached between POSTs. */
struct writer {
    /* Answers the POST; a NULL `failure` acknowledges it. It does not call back into the session.
     */
    void (*reply)(struct writer *writer, const struct error *failure);
    struct body body; /* filled by the connection, emptied by the session */

    struct writing *writing; /* NULL when not attached */
    LIST_ENTRY(writer) link;
    TAILQ_ENTRY(writer) queue_link;
    bool queued;
    struct post post;
    const char *address;
    double posted_at;
    size_t post_size;
};
