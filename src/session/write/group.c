#include "session/write/group.h"

#include "base/system.h"
#include "session/segment_stats.h"

static void append(struct group *group, struct writer *writer)
{
    group->writers[group->size] = writer;
    group->posts[group->size++] = writer->post;
}

void group_start(struct group *group, struct writer *writer)
{
    append(group, writer);
    group->body = writer->body;
    writer->body = (struct body){0};
}

bool group_add(struct group *group, struct session *session, struct writer *writer, size_t limit)
{
    const struct post *post = &writer->post;
    if (group->size == GROUP_LIMIT || group->posts[0].done || post->done || post->sequence <= 1 ||
        group->body.size + writer->body.size > limit)
        return false;
    /* A resend must be judged after its original has been recorded. */
    for (size_t i = 0; i < group->size; i++)
        if (group->posts[i].segment == post->segment)
            return false;
    struct error unused;
    if (sequences_judge(session, post, &unused) != VERDICT_WRITE ||
        !body_absorb(&group->body, &writer->body))
        return false;
    append(group, writer);
    return true;
}

void group_record(const struct group *group, struct session *session)
{
    for (size_t i = 0; i < group->size; i++)
        sequences_record(session, &group->posts[i]);
}

void group_count(const struct group *group, struct buffer *segment_stats)
{
    double now = system_now();
    for (size_t i = 0; i < group->size; i++) {
        const struct writer *writer = group->writers[i];
        if (!writer)
            continue;
        struct segment_stats *stats = segment_stats_at(
            segment_stats,
            segment_stats_find_or_add(segment_stats, writer->post.segment, writer->address));
        if (!stats)
            return;
        stats->bytes += writer->post_size;
        stats->blocked_seconds += now - writer->posted_at;
        stats->heard_at = now;
    }
}

void group_answer(struct group *group, const struct error *failure)
{
    body_free(&group->body);
    for (size_t i = 0; i < group->size; i++)
        if (group->writers[i])
            group->writers[i]->reply(group->writers[i], failure);
    group->size = 0;
}

bool group_lose(struct group *group, const struct writer *writer)
{
    bool any = false;
    for (size_t i = 0; i < group->size; i++) {
        if (group->writers[i] == writer)
            group->writers[i] = NULL;
        any |= group->writers[i] != NULL;
    }
    return any;
}
