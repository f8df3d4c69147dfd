/* What requests are answered with and counted in. The daemon owns it.
 *
 * A request flows one way through this directory: intake, route, then pages, download or upload.
 * Each works on a `struct client connection`, and only intake is called by the connection. */
#pragma once

#include "config/settings.h"
#include "net/connection.h"

struct server {
    struct settings *settings;
    struct tls_context *tls; /* NULL for plain HTTP */
    struct connection_set connections;
    bool draining; /* or stopping */
    double started;
    uint64_t refused, failed_reloads;
};
