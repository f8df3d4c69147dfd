/* Read sessions: who gets which block. Each row goes to exactly one reader. */
#pragma once

#include "session/read/pace.h"
#include "session/registry.h"
#include "wire/package.h"

struct reader;
struct reading;

enum reader_state {
    READER_READY,
    READER_PREPARING, /* the server is still working on its last turn */
    READER_FULL,      /* its allowance is waiting for the segment */
    READER_RESTING,   /* the session holds it back; see pace.h */
    READER_STATE_COUNT,
};

/* What a session asks of a connection. None of these calls back into the session. */
struct reader_methods {
    /* The source is open; `streams` says that it may be idle for long. */
    void (*accept)(struct reader *reader, bool streams);
    /* Takes the first blocks of the batch for good, and lowers its count to those. At most about
     * `allowance` bytes may wait unsent. If it is not ready after that, it calls reading_update()
     * as its state changes. */
    enum reader_state (*take)(struct reader *reader, struct batch *batch, size_t allowance);
    /* Passes a warning on, just before finish(), if the client has asked for them. */
    void (*warn)(struct reader *reader, const char *text);
    /* These two are the last call. A NULL `failure` is the clean end. */
    void (*refuse)(struct reader *reader, const struct error *refusal);
    void (*finish)(struct reader *reader, const struct error *failure);
};

/* Embedded in a connection, zeroed but for `methods`. */
struct reader {
    const struct reader_methods *methods;
    struct reading *reading; /* NULL when not attached */
    TAILQ_ENTRY(reader) link;
    enum reader_state state;
    struct pace pace;
    size_t stats_index;
};

/* Joins `session`, or starts one if that is NULL. An error is a refusal. */
MUST_USE enum status reading_join(struct reader *reader, struct session *session,
                                  const struct request *request, struct settings *settings,
                                  struct error *error);
/* These do nothing for a reader that is not attached. */
void reading_update(struct reader *reader, enum reader_state state);
void reading_leave(struct reader *reader);
