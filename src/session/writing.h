/* Write sessions: the segments' bodies go to one output, one whole body at a time. */
#pragma once

#include "session/ledger.h"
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
};

/* Hands over a POST whose body is whole, for `session` or a new one if that is NULL. Unless this
 * fails, `reply` is called once, perhaps before it returns. */
MUST_USE enum status writing_post(struct writer *writer, struct session *session,
                                  const struct request *request, struct settings *settings,
                                  struct error *error);
/* Whether this connection is what keeps a pipe or a transform open. */
bool writing_needs_connection(const struct writer *writer);
void writing_leave(struct writer *writer);
