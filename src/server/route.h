/* Decides what a request is, and whether it is allowed. An error is a refusal. */
#pragma once

#include "server/client_connection.h"

/* After the head: serves a page, joins a read, or prepares for a body. */
MUST_USE enum status route_head(struct client_connection *client, struct error *error);
/* After a POST's whole body. */
MUST_USE enum status route_body(struct client_connection *client, struct error *error);
