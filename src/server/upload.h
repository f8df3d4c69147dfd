/* A client as a writer of a session: receives each body, hands it over, and replies. */
#pragma once

#include "server/client_connection.h"

/* After a POST's head. */
MUST_USE enum status upload_begin(struct client_connection *client, struct error *error);
/* One step of receiving. END when the body is whole. */
MUST_USE enum status upload_receive(struct client_connection *client, struct error *error);
/* Hands the whole body to `session`, or to a new one if that is NULL. An error is a refusal. */
MUST_USE enum status upload_post(struct client_connection *client, struct session *session,
                                 struct error *error);
/* Whether this connection is what keeps a pipe or a transform open. */
bool upload_needs_connection(const struct client_connection *client);
/* Does nothing for a client that has not posted. */
void upload_leave(struct client_connection *client);
