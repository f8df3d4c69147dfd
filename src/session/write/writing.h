/* Write sessions: the queue of POSTs. Each is judged when it comes first (sequences.h), and the
 * output takes the bodies, one whole body at a time. */
#pragma once

#include "session/write/writer.h"

/* Hands over a POST whose body is whole, for `session` or a new one if that is NULL. Unless this
 * fails, `reply` is called once, perhaps before it returns. */
MUST_USE enum status writing_post(struct writer *writer, struct session *session,
                                  const struct request *request, struct settings *settings,
                                  struct error *error);
/* Whether this connection is what keeps a pipe or a transform open. */
bool writing_needs_connection(const struct writer *writer);
void writing_leave(struct writer *writer);
