/* A visit as the reader of a session: puts blocks on the wire, and the end or the failure. */
#pragma once

#include "server/visit.h"

/* Joins `session`, or starts one if that is NULL. An error is a refusal. */
MUST_USE enum status download_begin(struct visit *visit, struct session *session,
                                    struct error *error);

/* These do nothing for a visit that has not begun one. The first two are connection methods. */
void download_sent(struct connection *connection);
void download_drained(struct connection *connection);
/* Closes the connection unless it has been sent rows. */
void download_drop_if_waiting(struct visit *visit);
void download_leave(struct visit *visit);
