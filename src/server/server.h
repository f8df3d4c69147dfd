/* The daemon's life: start-up, signals, reloading and the two ways to stop. */
#pragma once

#include "config/settings.h"
#include "server/tls.h"

enum server_phase { SERVER_SERVING, SERVER_DRAINING, SERVER_STOPPING };

/* What the rest of src/server may read. */
struct server {
    struct settings *settings;
    struct tls_context *tls; /* NULL for plain HTTP */
    enum server_phase phase;
    double started;
    uint64_t failed_reloads;
};

extern struct server server;

/* Tries what only a running server would otherwise open: the certificates and the log's place. */
MUST_USE bool server_check(const struct settings *settings, struct error *error);
/* Serves until told to stop. False if it could not start. */
MUST_USE bool server_run(const struct invocation *invocation, struct settings *settings,
                         struct error *error);
