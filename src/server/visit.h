/* One client's connection, and the request that it is on. */
#pragma once

#include "server/compressor.h"
#include "server/server.h"
#include "session/reading.h"
#include "session/writer.h"

/* These mean something only while the connection is open. */
enum visit_phase {
    VISIT_HEAD,    /* waiting for a request, or idle between two */
    VISIT_BODY,    /* receiving a POST's body */
    VISIT_POSTED,  /* the write session owes a reply */
    VISIT_SENDING, /* attached to a read session */
};

struct download {
    struct reader reader;
    bool streams, compresses, has_had_rows;
    struct compression *compression;
    struct buffer ending; /* the last message, while a compression is ahead of it */
};

struct visit {
    struct connection connection;
    struct server *server;
    enum visit_phase phase;
    bool reused; /* a request has already been answered */

    size_t searched;
    struct buffer head; /* the text that `request` points into */
    struct request request;

    struct download download;
    struct writer writer;
};

static inline struct visit *visit_of(struct connection *connection)
{
    return CONTAINER_OF(connection, struct visit, connection);
}

static inline bool visit_is(const struct visit *visit, enum visit_phase phase)
{
    return visit->connection.state == CONNECTION_OPEN && visit->phase == phase;
}

/* The one place where the phase changes. It restarts the clock of -t, in the phases that have it.
 */
void visit_enter(struct visit *visit, enum visit_phase phase);
/* Replies with an error, and closes. */
void visit_refuse(struct visit *visit, const struct error *refusal);
