/* Read sessions: who gets which block. Each row goes to exactly one reader. */
#pragma once

#include "session/table.h"
#include "wire/package.h"

struct reader;
struct reading;

/* What a session asks of a connection. None of these calls back into the session. */
struct reader_methods {
    /* The source is open; `streams` says that it may be idle for long. */
    void (*accept)(struct reader *reader, bool streams);
    /* Takes the first blocks of the batch for good, and returns how many. If it can take no more
     * for now, it clears `*ready` and calls reading_ready() later. */
    size_t (*take)(struct reader *reader, const struct batch *batch, bool *ready);
    /* These two are the last call. A NULL `failure` is the clean end. */
    void (*refuse)(struct reader *reader, const struct error *refusal);
    void (*finish)(struct reader *reader, const struct error *failure);
};

/* Embedded in a connection, zeroed but for `methods`. */
struct reader {
    const struct reader_methods *methods;
    struct reading *reading; /* NULL when not attached */
    TAILQ_ENTRY(reader) link;
    bool ready;
    size_t turn_blocks;
};

/* Joins `session`, or starts one if that is NULL. An error is a refusal. */
MUST_USE enum status reading_join(struct reader *reader, struct session *session,
                                  const struct request *request, struct settings *settings,
                                  struct error *error);
/* These do nothing for a reader that is not attached. */
void reading_ready(struct reader *reader);
void reading_leave(struct reader *reader);
