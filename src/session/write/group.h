/* POSTs whose bodies are appended as one, which costs far less than one append each, most of all
 * with -S. Only the first can open an output or be a DONE. */
#pragma once

#include "base/buffer.h"
#include "session/write/writer.h"

enum { GROUP_LIMIT = 32 };

/* A zeroed struct is an empty group. */
struct group {
    struct post posts[GROUP_LIMIT];
    struct writer *writers[GROUP_LIMIT]; /* NULL for one that has left */
    size_t size;
    struct body body;
};

/* Starts an empty group with a POST that has been judged, and takes its body. */
void group_start(struct group *group, struct writer *writer);
/* Adds a POST and takes its body, if it is simply due to be written and fits within `limit` bytes.
 */
MUST_USE bool group_add(struct group *group, struct session *session, struct writer *writer,
                        size_t limit);
/* Records the sequence numbers of the POSTs. */
void group_record(const struct group *group, struct session *session);
/* Adds those whose connections remain to the figures of their segments. */
void group_count(const struct group *group, struct buffer *segment_stats);
/* Replies to those still there, and empties the group. A NULL `failure` acknowledges. */
void group_answer(struct group *group, const struct error *failure);
/* Notes that a writer has left, and returns whether any remains. */
bool group_lose(struct group *group, const struct writer *writer);
