#include "session/ledger.h"

#include <inttypes.h>

struct account {
    int64_t sequence; /* the last one written */
    uint32_t attempt; /* from 1; 0 while it belongs to none */
    bool seen, done;
    bool joined; /* a POST of this attempt has been carried out */
};

static size_t index_of(const struct post *post)
{
    return (size_t)(post->segment - SEGMENT_UNKNOWN);
}

static size_t account_count(const struct session *session)
{
    return session->segments_size / sizeof(struct account);
}

static uint32_t current_attempt(const struct session *session)
{
    return session->failed_attempts + (session->failure_code == 0);
}

static bool has_failed(const struct session *session, const struct account *account)
{
    return account->attempt > 0 && account->attempt <= session->failed_attempts;
}

static bool opens(const struct post *post)
{
    return post->sequence == 1 && !post_is_bare_done(post);
}

static enum verdict judge_sequence(const struct account *account, const struct post *post,
                                   struct error *error)
{
    if (post->sequence == 0 && post_is_bare_done(post))
        return VERDICT_DONE;
    if (post->sequence == 0 && account->sequence == 0)
        return VERDICT_WRITE;
    if (post->sequence == 0) {
        error_refuse(error, 400, "invalid request due to missing sequence number",
                     "segment %d sent X-GP-SEQ before, but not now", post->segment);
        return VERDICT_REFUSE;
    }
    /* A DONE repeats the last number; a higher one means that a body never arrived. */
    if (post->sequence == account->sequence + 1 && !post_is_bare_done(post))
        return VERDICT_WRITE;
    if (post->done ? post->sequence == account->sequence : post->sequence <= account->sequence)
        return post->done ? VERDICT_DONE : VERDICT_REPEAT;
    error_refuse(error, 400, "invalid request due to wrong sequence number",
                 "segment %d sent sequence number %" PRId64 " after %" PRId64 "%s", post->segment,
                 post->sequence, account->sequence,
                 account->seen ? "" : "; was the server restarted during the unload?");
    return VERDICT_REFUSE;
}

enum verdict ledger_judge(struct session *session, const struct post *post, struct error *error)
{
    if (!session_reserve(session, (index_of(post) + 1) * sizeof(struct account))) {
        error_no_memory(error);
        return VERDICT_REFUSE;
    }
    struct account *account = (struct account *)session->segments + index_of(post);
    if (opens(post)) {
        if (ledger_place(session, post) == ARRIVAL_RERUN)
            session->failure_code = 0;
        *account = (struct account){.attempt = account->seen ? current_attempt(session) : 0,
                                    .seen = account->seen,
                                    .joined = account->joined && !has_failed(session, account)};
    }
    if (session->failure_code)
        account->attempt = current_attempt(session);
    if (has_failed(session, account)) {
        session_get_failure(session, error);
        return VERDICT_REFUSE;
    }
    if (post_is_bare_done(post) && !account->seen)
        return VERDICT_REPEAT;
    return judge_sequence(account, post, error);
}

void ledger_record(struct session *session, const struct post *post)
{
    struct account *account = (struct account *)session->segments + index_of(post);
    if (post->sequence > 0)
        account->sequence = post->sequence;
    account->attempt = current_attempt(session);
    account->seen = account->joined = true;
    account->done = post->done;
}

void ledger_fail(struct session *session, const struct error *failure)
{
    struct account *accounts = session->segments;
    /* A segment that was only ever refused has yet to learn of this failure. */
    for (size_t i = 0; i < account_count(session); i++)
        if (!accounts[i].seen)
            accounts[i].attempt = 0;
    session->failed_attempts = current_attempt(session);
    session_set_failure(session, failure);
    *session->record = (struct unload_record){.earlier_mark = session->record->mark};
}

bool ledger_has_joined(const struct session *session, const struct post *post)
{
    const struct account *accounts = session->segments;
    return index_of(post) < account_count(session) && accounts[index_of(post)].joined &&
           !has_failed(session, &accounts[index_of(post)]);
}

bool ledger_starts_over(const struct session *session, const struct post *post)
{
    const struct account *accounts = session->segments;
    return opens(post) && ledger_has_joined(session, post) &&
           (accounts[index_of(post)].sequence > 1 || accounts[index_of(post)].done);
}

enum arrival ledger_place(const struct session *session, const struct post *post)
{
    if (!opens(post) || index_of(post) >= account_count(session))
        return ARRIVAL_SAME_QUERY;
    const struct account *accounts = session->segments, *own = &accounts[index_of(post)];
    if (session->failure_code && has_failed(session, own))
        return ARRIVAL_RERUN;
    for (size_t i = 0; i < account_count(session); i++)
        if (accounts[i].seen && (!accounts[i].done || has_failed(session, &accounts[i])))
            return ARRIVAL_SAME_QUERY;
    return own->seen && !post->done ? ARRIVAL_NEW_QUERY : ARRIVAL_SAME_QUERY;
}

struct ledger_counts ledger_count(const struct session *session)
{
    const struct account *accounts = session->segments;
    struct ledger_counts counts = {0};
    for (size_t i = 0; i < account_count(session); i++) {
        counts.seen += accounts[i].seen;
        counts.finished += accounts[i].done && !has_failed(session, &accounts[i]);
        counts.unfinished +=
            accounts[i].seen && !accounts[i].done && !has_failed(session, &accounts[i]);
    }
    return counts;
}
