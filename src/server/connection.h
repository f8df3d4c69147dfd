/* One client connection: its state, its output and its end. Shared within src/server. */
#pragma once

#include <netinet/in.h>

#include "base/loop.h"
#include "server/compressor.h"
#include "server/transport.h"
#include "session/reading.h"
#include "session/writing.h"

enum connection_state {
    CONNECTION_HANDSHAKE,
    CONNECTION_HEAD,      /* waiting for a request, or idle between two */
    CONNECTION_BODY,      /* receiving a POST's body */
    CONNECTION_POSTED,    /* the write session owes a reply */
    CONNECTION_SENDING,   /* attached to a read session */
    CONNECTION_CLOSING,   /* sending the last bytes */
    CONNECTION_LINGERING, /* all sent; waiting for the peer to close first */
    CONNECTION_CLOSED,    /* to be freed on the next pass of the loop */
};

struct connection {
    LIST_ENTRY(connection) link;
    uint64_t number;
    enum connection_state state;
    struct sockaddr_storage peer;
    char peer_name[INET6_ADDRSTRLEN];
    struct transport transport;
    struct watch readable, writable, timer, resume;
    struct buffer in, out;
    bool peer_closed; /* it sends no more, but may still be reading */
    bool reused;      /* a request has already been answered */

    size_t searched;
    struct buffer head; /* the text that `request` points into */
    struct request request;

    struct reader reader;
    bool streams, compresses;
    struct compression *compression;
    struct buffer ending; /* the last message, while a compression is ahead of it */

    struct writer writer;
};

/* Takes over an accepted socket. */
void connection_open(int fd, const struct sockaddr_storage *peer);
/* The one place where the state changes, along with its time limit. */
void connection_enter(struct connection *connection, enum connection_state state);
/* Sends what is in `out` as far as the socket allows. True if none is left. */
bool connection_flush(struct connection *connection);
/* Reacts to the result of a write: waits for room, or closes. True for STATUS_OK. */
bool connection_wrote(struct connection *connection, enum status status);
/* Sends what is in `out`, then closes without losing any of it. */
void connection_finish(struct connection *connection);
void connection_refuse(struct connection *connection, const struct error *refusal);
/* Closes at once. Sessions are told on the next pass, so this is safe inside their calls. */
void connection_close(struct connection *connection, const char *reason);

struct connection_totals {
    uint64_t accepted, refused, failed_handshakes;
    size_t open;
};
extern struct connection_totals connection_totals;

/* Whether any connection is in the middle of a request or a reply. */
bool connections_busy(void);
/* Refuses the requests that are still arriving, and closes idle connections. */
void connections_turn_away(const struct error *refusal);
void connections_free(void);
