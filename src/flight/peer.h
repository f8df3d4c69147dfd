/* The non-blocking socket of a gRPC channel, plain or TLS. */
#pragma once

#include "base/buffer.h"
#include "flight/profile.h"

/* Start with the descriptor at -1 and the rest zeroed. */
struct peer {
    int fd;
    struct ssl_st *tls;
};

/* Connects and shakes hands, each wait within the profile's timeout. */
MUST_USE enum status peer_open(struct peer *peer, const struct profile *profile,
                               struct error *error);
/* OK sets `*size` to the bytes read. The peer's closing is an error too. */
MUST_USE enum status peer_read(struct peer *peer, uint8_t *data, size_t *size, struct error *error);
/* Sends and consumes what it can. OK when nothing is left. */
MUST_USE enum status peer_write(struct peer *peer, struct buffer *out, struct error *error);
/* Whether one of the poll() events came in time. */
bool peer_wait(const struct peer *peer, short events, double seconds);
void peer_close(struct peer *peer);
