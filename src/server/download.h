/* A client as the reader of a session: puts blocks on the wire, and the end or the failure. */
#pragma once

#include "server/client_connection.h"

/* Joins `session`, or starts one if that is NULL. An error is a refusal. */
MUST_USE enum status download_begin(struct client_connection *client, struct session *session,
                                    struct error *error);

/* These do nothing for a client that has not begun one. The first two are connection methods. */
void download_sent(struct connection *connection);
void download_drained(struct connection *connection);
/* Closes the connection unless it has been sent rows. */
void download_drop_if_waiting(struct client_connection *client);
void download_leave(struct client_connection *client);
