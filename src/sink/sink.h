/* The one interface of every output: append a body, finish. Both work in bounded steps. */
#pragma once

#include "sink/body.h"
#include "sink/plan.h"

struct sink;

/* WAIT asks for another try shortly, and wakes nobody. */
MUST_USE enum status sink_open(const struct sink_plan *plan, struct sink **sink,
                               struct error *error);
/* A pipe or a transform: closing it ends its reader's input, and nothing can be taken back. */
bool sink_is_stream(const struct sink *sink);
/* Call with the same body until END says that it is written; the sink empties it on the way. After
 * ERROR, only close. */
MUST_USE enum status sink_append(struct sink *sink, struct body *body, struct error *error);
/* Whether a body has been begun and is not yet whole. */
bool sink_is_in_body(const struct sink *sink);
/* Between bodies: fails if a network file system has lost a write, as over a quota. */
MUST_USE enum status sink_confirm(struct sink *sink, struct error *error);
/* END once a pipe's or transform's reader has taken all that was appended. */
MUST_USE enum status sink_flush(struct sink *sink, struct error *error);
/* Ends the output. END once a transform has exited well. */
MUST_USE enum status sink_finish(struct sink *sink, struct error *error);
/* Takes a partly written body back out of a file. */
void sink_close(struct sink *sink);
