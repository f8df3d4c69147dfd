#include "session/write/sequences.h"

struct segment_sequence {
    int64_t sequence; /* the last one written */
    uint32_t attempt; /* from 1; 0 while it belongs to none */
    bool seen, done;
    bool joined; /* a POST of this attempt has been carried out */
};

static size_t index_of(const struct post *post)
{
    return (size_t)(post->segment - SEGMENT_UNKNOWN);
}

static size_t segment_count(const struct session *session)
{
    return session->segments_size / sizeof(struct segment_sequence);
}

static uint32_t current_attempt(const struct session *session)
{
    return session->failed_attempts + (session->failure_code == 0);
}

static bool has_failed(const struct session *session, const struct segment_sequence *state)
{
    return state->attempt > 0 && state->attempt <= session->failed_attempts;
}

static bool opens(const struct post *post)
{
    return post->sequence == 1 && !post_is_bare_done(post);
}

static enum verdict judge_sequence(const struct segment_sequence *state, const struct post *post,
                                   struct error *error)
{
    if (post->sequence == 0 && post_is_bare_done(post))
        return VERDICT_DONE;
    if (post->sequence == 0 && state->sequence == 0)
        return VERDICT_WRITE;
    if (post->sequence == 0) {
        error_refuse(error, 400, "invalid request due to missing sequence number",
                     "segment %d sent X-GP-SEQ before, but not now", post->segment);
        return VERDICT_REFUSE;
    }
    /* A DONE repeats the last number; a higher one means that a body never arrived. */
    if (post->sequence == state->sequence + 1 && !post_is_bare_done(post))
        return VERDICT_WRITE;
    if (post->done ? post->sequence == state->sequence : post->sequence <= state->sequence)
        return post->done ? VERDICT_DONE : VERDICT_REPEAT;
    error_refuse(error, 400, "invalid request due to wrong sequence number",
                 "segment %d sent sequence number %" PRId64 " after %" PRId64 "%s", post->segment,
                 post->sequence, state->sequence,
                 state->seen ? "" : "; was the server restarted during the unload?");
    return VERDICT_REFUSE;
}

enum verdict sequences_judge(struct session *session, const struct post *post, struct error *error)
{
    if (!session_reserve(session, (index_of(post) + 1) * sizeof(struct segment_sequence))) {
        error_no_memory(error);
        return VERDICT_REFUSE;
    }
    struct segment_sequence *state = (struct segment_sequence *)session->segments + index_of(post);
    if (opens(post)) {
        if (sequences_place(session, post) == ARRIVAL_RERUN)
            session->failure_code = 0;
        *state = (struct segment_sequence){.attempt = state->seen ? current_attempt(session) : 0,
                                           .seen = state->seen,
                                           .joined = state->joined && !has_failed(session, state)};
    }
    if (session->failure_code)
        state->attempt = current_attempt(session);
    if (has_failed(session, state)) {
        session_get_failure(session, error);
        return VERDICT_REFUSE;
    }
    if (post_is_bare_done(post) && !state->seen)
        return VERDICT_REPEAT;
    return judge_sequence(state, post, error);
}

void sequences_record(struct session *session, const struct post *post)
{
    struct segment_sequence *state = (struct segment_sequence *)session->segments + index_of(post);
    if (post->sequence > 0)
        state->sequence = post->sequence;
    state->attempt = current_attempt(session);
    state->seen = state->joined = true;
    state->done = post->done;
}

void sequences_fail(struct session *session, const struct error *failure)
{
    struct segment_sequence *segments = session->segments;
    /* A segment that was only ever refused has yet to learn of this failure. */
    for (size_t i = 0; i < segment_count(session); i++)
        if (!segments[i].seen)
            segments[i].attempt = 0;
    session->failed_attempts = current_attempt(session);
    session_set_failure(session, failure);
    *session->record = (struct unload_record){.earlier_mark = session->record->mark};
}

bool sequences_has_joined(const struct session *session, const struct post *post)
{
    const struct segment_sequence *segments = session->segments;
    return index_of(post) < segment_count(session) && segments[index_of(post)].joined &&
           !has_failed(session, &segments[index_of(post)]);
}

bool sequences_starts_over(const struct session *session, const struct post *post)
{
    const struct segment_sequence *segments = session->segments;
    return opens(post) && sequences_has_joined(session, post) &&
           (segments[index_of(post)].sequence > 1 || segments[index_of(post)].done);
}

enum arrival sequences_place(const struct session *session, const struct post *post)
{
    if (!opens(post) || index_of(post) >= segment_count(session))
        return ARRIVAL_SAME_QUERY;
    const struct segment_sequence *segments = session->segments, *own = &segments[index_of(post)];
    if (session->failure_code && has_failed(session, own))
        return ARRIVAL_RERUN;
    for (size_t i = 0; i < segment_count(session); i++)
        if (segments[i].seen && (!segments[i].done || has_failed(session, &segments[i])))
            return ARRIVAL_SAME_QUERY;
    return own->seen && !post->done ? ARRIVAL_NEW_QUERY : ARRIVAL_SAME_QUERY;
}

struct sequences_counts sequences_count(const struct session *session)
{
    const struct segment_sequence *segments = session->segments;
    struct sequences_counts counts = {0};
    for (size_t i = 0; i < segment_count(session); i++) {
        counts.seen += segments[i].seen;
        counts.finished += segments[i].done && !has_failed(session, &segments[i]);
        counts.unfinished +=
            segments[i].seen && !segments[i].done && !has_failed(session, &segments[i]);
    }
    return counts;
}
