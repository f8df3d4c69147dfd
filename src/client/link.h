/* One blocking connection to the server, plain or TLS. */
#pragma once

#include "client/client.h"

/* Start with the descriptor at -1 and the rest zeroed. */
struct link {
    _Atomic int fd;            /* another thread may shut it down */
    _Atomic bool is_abandoned; /* by that thread, so it is not to be opened again */
    void *tls;
    struct buffer in;
};

MUST_USE bool link_open(struct link *link, const struct client *client, struct error *error);
MUST_USE bool link_send(struct link *link, const void *data, size_t size, bool more_follows,
                        struct error *error);
/* Adds to `in`. END when the server has closed cleanly. */
MUST_USE enum status link_receive(struct link *link, struct error *error);
/* Receives until `in` holds `size` bytes; an earlier end is an error. */
MUST_USE bool link_need(struct link *link, size_t size, struct error *error);
void link_close(struct link *link);
