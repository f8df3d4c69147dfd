/* The one judge of a write session's POSTs, so that every acknowledged body lands exactly once.
 *
 * Each segment has a sequence number, and belongs to an attempt. A failure ends the current attempt
 * and is told to all its segments, however late they ask. A SEQ 1 from one of them is a rerun,
 * which begins the next attempt. */
#pragma once

#include "session/registry.h"

/* What matters of one POST. */
struct post {
    int segment;
    int64_t sequence; /* 0 for a client that sends none */
    bool done, has_body;
};

static inline bool post_is_bare_done(const struct post *post)
{
    return post->done && !post->has_body;
}

enum verdict {
    VERDICT_REFUSE, /* the error says why */
    VERDICT_REPEAT, /* acknowledge it and change nothing */
    VERDICT_WRITE,  /* open the output and append the body, which may be empty */
    VERDICT_DONE,   /* nothing to write, but the segment has finished */
};

/* Decides on a POST. A SEQ 1 also restarts its segment. */
MUST_USE enum verdict sequences_judge(struct session *session, const struct post *post,
                                      struct error *error);
/* Records a POST that was carried out. */
void sequences_record(struct session *session, const struct post *post);
/* Records a failure, which every segment so far is told of on its next POST. */
void sequences_fail(struct session *session, const struct error *failure);

/* Whether a POST of this segment has been carried out in the current attempt. */
bool sequences_has_joined(const struct session *session, const struct post *post);
/* Whether it is a SEQ 1 that cannot be a resend, since its segment has got further than that. */
bool sequences_starts_over(const struct session *session, const struct post *post);

enum arrival {
    ARRIVAL_SAME_QUERY,
    ARRIVAL_RERUN,     /* after a failure */
    ARRIVAL_NEW_QUERY, /* that reuses a finished one's key */
};

/* Where a POST belongs. This changes nothing. */
enum arrival sequences_place(const struct session *session, const struct post *post);

struct sequences_counts {
    int seen, finished, unfinished;
};
struct sequences_counts sequences_count(const struct session *session);
