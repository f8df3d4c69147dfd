/* A connection as the reader of a session: puts blocks on the wire, and the end or the failure. */
#pragma once

#include "server/connection.h"

MUST_USE enum status download_begin(struct connection *connection, struct session *session,
                                    struct error *error);
