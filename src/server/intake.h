/* The receiving side of a connection: the handshake, request heads and bodies. */
#pragma once

#include "server/connection.h"

/* Does a bounded amount of receiving for `owner`, a connection. */
void intake_receive(void *owner);
/* Waits for the connection's next request, after a POST was answered. */
void intake_await_next(struct connection *connection);
void intake_fail_handshake(struct connection *connection, const char *cause);
