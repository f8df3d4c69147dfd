/* One client's connection, and the request that it is on. */
#pragma once

#include "server/compressor.h"
#include "server/server.h"
#include "session/read/reading.h"
#include "session/write/writer.h"

/* These mean something only while the connection is open. */
enum client_phase {
    CLIENT_HEAD,    /* waiting for a request, or idle between two */
    CLIENT_BODY,    /* receiving a POST's body */
    CLIENT_POSTED,  /* the write session owes a reply */
    CLIENT_SENDING, /* attached to a read session */
};

struct download {
    struct reader reader;
    bool streams, compresses, has_had_rows;
    struct compression *compression;
    struct buffer ending; /* the last message, while a compression is ahead of it */
};

struct client_connection {
    struct connection connection;
    struct server *server;
    enum client_phase phase;
    bool reused; /* a request has already been answered */

    size_t searched;
    struct buffer head; /* the text that `request` points into */
    struct request request;

    struct download download;
    struct writer writer;
};

static inline struct client_connection *client_of(struct connection *connection)
{
    return CONTAINER_OF(connection, struct client_connection, connection);
}

static inline bool client_is(const struct client_connection *client, enum client_phase phase)
{
    return client->connection.state == CONNECTION_OPEN && client->phase == phase;
}

/* The one place where the phase changes. It restarts the clock of -t, in the phases that have it.
 */
void client_enter(struct client_connection *client, enum client_phase phase);
/* Replies with an error, and closes. */
void client_refuse(struct client_connection *client, const struct error *refusal);
