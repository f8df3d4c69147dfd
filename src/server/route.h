/* Decides what a request is, and whether it is allowed. An error is a refusal. */
#pragma once

#include "server/connection.h"

/* After the head: serves a page, joins a read, or prepares for a body. */
MUST_USE enum status route_head(struct connection *connection, struct error *error);
/* After a POST's whole body. */
MUST_USE enum status route_body(struct connection *connection, struct error *error);
