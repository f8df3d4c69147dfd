#include "session/ledger.h"

#include <inttypes.h>

struct account {
    int64_t sequence; /* the last one written */
    bool seen, done, failed;
};

static size_t index_of(const struct post *post)
{
    return (size_t)(post->segment - SEGMENT_UNKNOWN);
}

static size_t account_count(const struct session *session)
{
    return session->segments_size / sizeof(struct account);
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
    if (post->sequence == 1 && !post_is_bare_done(post)) {
        /* Its rows start afresh, but each other segment is still told what became of its own. */
        if (account->failed)
            session->failure_code = 0;
        *account = (struct account){.seen = account->seen};
    }
    if (account->failed || session->failure_code) {
        account->failed = true;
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
    account->seen = true;
    account->done = post->done;
}

void ledger_fail(struct session *session, const struct error *failure)
{
    struct account *accounts = session->segments;
    session_set_failure(session, failure);
    for (size_t i = 0; i < account_count(session); i++)
        accounts[i].failed = accounts[i].seen;
}

bool ledger_starts_over(const struct session *session, const struct post *post)
{
    if (post->sequence != 1 || post->done || index_of(post) >= account_count(session))
        return false;
    const struct account *accounts = session->segments;
    for (size_t i = 0; i < account_count(session); i++)
        if (accounts[i].seen && (!accounts[i].done || accounts[i].failed))
            return false;
    return accounts[index_of(post)].seen;
}

struct ledger_counts ledger_count(const struct session *session)
{
    const struct account *accounts = session->segments;
    struct ledger_counts counts = {0};
    for (size_t i = 0; i < account_count(session); i++) {
        counts.seen += accounts[i].seen;
        counts.unfinished += accounts[i].seen && !accounts[i].done && !accounts[i].failed;
    }
    return counts;
}
