/* The one interface of every output: join, append bodies, flush, finish. All work in bounded steps,
 * which return OK to go on and END when they are through. After ERROR, only close. */
#pragma once

#include "sink/body.h"
#include "sink/output_files.h"

struct sink;

MUST_USE struct sink *sink_open(const struct sink_plan *plan, struct error *error);
/* A pipe or a transform: closing it ends its reader's input, and nothing can be taken back. */
bool sink_is_stream(const struct sink *sink);
/* Whether a segment that comes after sink_flush() would find things changed for the worse. */
bool sink_minds_late_segments(const struct sink *sink);
/* Whether closing the file is what completes it, and may fail. */
bool sink_uploads(const struct sink *sink);

/* Before each POST. `segment` is NO_SEGMENT unless it is new to the query. Only if it `writes` is
 * the file or command opened. */
MUST_USE enum status sink_join(struct sink *sink, int segment, bool writes, struct error *error);
/* Call with the same body until END says that it is written; the sink empties it on the way. */
MUST_USE enum status sink_append(struct sink *sink, struct body *body, struct error *error);
/* Whether a body has been begun and is not yet whole. */
bool sink_is_in_body(const struct sink *sink);
/* Between bodies: fails if a network file system has lost a write, as over a quota. */
MUST_USE enum status sink_confirm(struct sink *sink, struct error *error);
/* When every segment is done: END once a pipe's or transform's reader has taken all that was
 * appended, or drafts have been published. */
MUST_USE enum status sink_flush(struct sink *sink, struct error *error);
/* Ends the output. END once a transform has exited well. */
MUST_USE enum status sink_finish(struct sink *sink, struct error *error);
/* Takes a partly written body back out of a file. If the query has `failed`, it also removes
 * drafts, and the empty files and folders that it has made. */
void sink_close(struct sink *sink, bool failed);
