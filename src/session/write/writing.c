#include "session/write/writing.h"

#include "session/write/group.h"
#include "session/write/output.h"

struct writing {
    struct output output; /* see its table of phases */
    struct watch pump;
    LIST_HEAD(, writer) writers;
    TAILQ_HEAD(, writer) queue;
    struct group group; /* the current POSTs */
};

static void close_output(struct writing *writing, const struct error *failure)
{
    struct output *output = &writing->output;
    output->activity.segments = sequences_count(output->session).seen;
    output_close(output, failure);
    /* An output that never opened took no row, so the next request may try for itself. */
    if (failure && output->session->record->opened)
        sequences_fail(output->session, failure);
    group_answer(&writing->group, failure);
}

/* After the current POSTs have been carried out. The last DONE waits for the output's end. */
static enum status conclude_posts(struct writing *writing, struct error *error)
{
    struct output *output = &writing->output;
    const struct post *post = &writing->group.posts[0];
    if (post->done && output_confirm(output, error) != STATUS_OK)
        return STATUS_ERROR;
    group_record(&writing->group, output->session);
    group_count(&writing->group, &output->activity.segment_stats);
    if (post->done || post->sequence <= 1) {
        struct sequences_counts counts = sequences_count(output->session);
        output->activity.segments = counts.seen;
        if (counts.unfinished == 0)
            output_wind_down(output);
    }
    if (output->phase != OUTPUT_FLUSHING && output->phase != OUTPUT_AWAITING)
        group_answer(&writing->group, NULL);
    return STATUS_OK;
}

static struct writer *dequeue(struct writing *writing)
{
    struct writer *writer = TAILQ_FIRST(&writing->queue);
    if (writer) {
        TAILQ_REMOVE(&writing->queue, writer, queue_link);
        writer->queued = false;
    }
    return writer;
}

/* A restarted server cannot vouch for rows that its predecessor gave to a transform, or left in a
 * draft. */
static enum status vouch_for_unknown_done(const struct post *post, bool transforms,
                                          const char *option_text, struct error *error)
{
    struct table_options options = {0};
    bool replaces = option_text &&
                    table_options_parse(&options, option_text, true, error) == STATUS_OK &&
                    options.mode == MODE_REPLACE;
    table_options_free(&options);
    if (post->sequence <= 1 || !(transforms || replaces))
        return STATUS_OK;
    return error_set(error, "the outcome of the %s is unknown; was the server restarted?",
                     transforms ? "transform" : "replace");
}

/* A restarted cluster reuses the ids of a query that it never finished, whose files the new one
 * must not inherit. Any segment that has finished may be the new one's, though, and lose its rows.
 */
static enum verdict end_earlier_query(struct writing *writing, const struct post *post,
                                      struct error *error)
{
    struct session *session = writing->output.session;
    bool may_go_on = sequences_count(session).finished == 0;
    error_refuse(error, 409, NULL,
                 "segment %d began %s again, so two queries have the same ids; run it again",
                 post->segment, writing->output.activity.path);
    close_output(writing, error);
    return may_go_on ? sequences_judge(session, post, error) : VERDICT_REFUSE;
}

/* A POST is judged only when it comes first, so that a resend is compared with its original's
 * outcome. */
static enum status next_post(struct writing *writing, struct error *error)
{
    struct output *output = &writing->output;
    struct writer *writer = dequeue(writing);
    if (!writer)
        return STATUS_WAIT;
    struct session *session = output->session;
    const struct post *post = &writer->post;
    enum verdict verdict = session->record->owns && sequences_starts_over(session, post)
                               ? end_earlier_query(writing, post, error)
                               : sequences_judge(session, post, error);
    if (verdict == VERDICT_REPEAT && !sequences_has_joined(session, post) &&
        vouch_for_unknown_done(post, output->transform, output->activity.options, error) !=
            STATUS_OK)
        verdict = VERDICT_REFUSE;
    if (verdict == VERDICT_REFUSE || verdict == VERDICT_REPEAT) {
        body_free(&writer->body);
        writer->reply(writer, verdict == VERDICT_REFUSE ? error : NULL);
        return STATUS_OK;
    }
    group_answer(&writing->group, NULL); /* a held DONE is no longer the last */
    group_start(&writing->group, writer);
    /* Files that were closed as idle are looked at again, before the query is told that all is
     * well. */
    if (verdict == VERDICT_DONE && (output->sink || !session->record->at_work))
        return conclude_posts(writing, error);
    while (output->sink && !TAILQ_EMPTY(&writing->queue) &&
           group_add(&writing->group, output->session, TAILQ_FIRST(&writing->queue),
                     output_body_limit(output)))
        dequeue(writing);
    output_begin_post(output, post->segment, !sequences_has_joined(session, post),
                      verdict == VERDICT_WRITE);
    return STATUS_OK;
}

/* END and ERROR both ask for the output to be closed. */
static enum status step(struct writing *writing, struct error *error)
{
    struct output *output = &writing->output;
    if (output_takes_posts(output))
        return next_post(writing, error);
    enum status status = output_step(output, &writing->group.body, error);
    if (output_is_settled(output))
        group_answer(&writing->group, NULL);
    return output->phase == OUTPUT_OPEN ? conclude_posts(writing, error) : status;
}

static void destroy(struct writing *writing)
{
    struct session *session = writing->output.session;
    struct writer *writer;
    LIST_FOREACH (writer, &writing->writers, link)
        writer->writing = NULL;
    watch_stop(&writing->pump);
    bool matters = sequences_count(session).seen > 0 || session->earlier_queries > 0;
    (matters ? session_rest : session_forget)(session);
    activity_free(&writing->output.activity);
    free(writing);
}

static void pump(void *owner)
{
    struct writing *writing = owner;
    struct output *output = &writing->output;
    struct error error;
    activity_hold(&output->activity, HOLDUP_WORK);
    struct stopwatch quantum = stopwatch_start();
    double deadline = quantum.started + ACTIVITY_QUANTUM_SECONDS;
    enum status status;
    do {
        status = step(writing, &error);
        if (status == STATUS_END || status == STATUS_ERROR)
            close_output(writing, status == STATUS_ERROR ? &error : NULL);
    } while (status != STATUS_WAIT && system_now() < deadline);
    if (output->phase == OUTPUT_CLOSED && TAILQ_EMPTY(&writing->queue)) {
        destroy(writing);
        return;
    }
    enum holdup waits_for = output_takes_posts(output) ? HOLDUP_SEGMENTS : HOLDUP_SOURCE;
    activity_end_quantum(&output->activity, &quantum,
                         status == STATUS_WAIT ? waits_for : HOLDUP_WORK);
    if (status != STATUS_WAIT)
        watch_soon(&writing->pump);
    output_watch_idleness(output, !LIST_EMPTY(&writing->writers));
}

static void wake(void *owner)
{
    struct writing *writing = owner;
    if (writing->pump.started)
        return;
    activity_hold(&writing->output.activity, HOLDUP_WORK);
    watch_soon(&writing->pump);
}

static void abort_writing(struct activity *activity, const struct error *cause)
{
    struct writing *writing = CONTAINER_OF(activity, struct writing, output.activity);
    struct error failure;
    error_refuse(&failure, cause->code, NULL, "%s before %s was written whole", cause->text,
                 activity->path);
    bool complete = writing->output.phase == OUTPUT_HOLDING && !writing->output.transform;
    close_output(writing, complete ? NULL : &failure);
    for (struct writer *writer; (writer = dequeue(writing));)
        writer->reply(writer, &failure);
    destroy(writing);
}

static struct writing *start(struct session *session, const struct request *request,
                             struct error *error)
{
    const struct transform *transform;
    if (session_choose_transform(request, session->settings, &transform, error) != STATUS_OK)
        return NULL;
    struct writing *writing = calloc(1, sizeof *writing);
    if (!writing || !activity_describe(&writing->output.activity, request, session)) {
        if (writing)
            activity_free(&writing->output.activity);
        free(writing);
        error_no_memory(error);
        return NULL;
    }
    struct output *output = &writing->output;
    output->activity.abort = abort_writing;
    output->session = session;
    output->transform = transform;
    output->statement = request_statement(request);
    output->wake = wake;
    output->resume = pump;
    output->owner = writing;
    output_prepare(output);
    TAILQ_INIT(&writing->queue);
    watch_timer(&writing->pump, pump, writing);
    session_run(session, writing);
    return writing;
}

/* An output that only -w holds open must not carry a new query past its mode. */
static bool give_way(struct writing *writing, const struct post *post)
{
    struct output *output = &writing->output;
    if (!output_is_settled(output) || output->paths.location.options.mode <= MODE_APPEND ||
        !TAILQ_EMPTY(&writing->queue) ||
        sequences_place(output->session, post) != ARRIVAL_NEW_QUERY)
        return false;
    close_output(writing, NULL);
    destroy(writing);
    return true;
}

static struct writing *find_or_start(struct session *session, const struct post *post,
                                     const struct request *request, struct settings *settings,
                                     struct error *error)
{
    if (session && session->run && !give_way(session->run, post))
        return session->run;
    enum arrival arrival = session ? sequences_place(session, post) : ARRIVAL_NEW_QUERY;
    /* A rerun may follow a fix, which it should get. */
    if (arrival == ARRIVAL_RERUN || (session && sequences_count(session).seen == 0)) {
        settings_release(session->settings);
        session->settings = settings_hold(settings);
    }
    if (arrival != ARRIVAL_NEW_QUERY)
        return start(session, request, error);
    uint32_t earlier = session ? session->earlier_queries + session->failed_attempts + 1 : 0;
    struct query_mark earlier_mark = session ? session->record->mark : (struct query_mark){0};
    if (session)
        session_forget(session);
    session = session_create(request, settings, error);
    if (session) {
        session->earlier_queries = earlier;
        session->record->earlier_mark = earlier_mark;
    }
    struct writing *writing = session ? start(session, request, error) : NULL;
    if (session && !writing)
        session_forget(session);
    return writing;
}

enum status writing_post(struct writer *writer, struct session *session,
                         const struct request *request, struct settings *settings,
                         struct error *error)
{
    struct post post = {request->segment, request->sequence, request->done,
                        .has_body = request->body_size > 0};
    if (!session && post_is_bare_done(&post)) {
        bool transforms = request->headers[HEADER_TRANSFORM] || settings->output_transform;
        if (vouch_for_unknown_done(&post, transforms, request->options, error) != STATUS_OK)
            return STATUS_ERROR;
        writer->reply(writer, NULL);
        return STATUS_OK;
    }
    /* A request without a session is a whole unload by itself. */
    if (!request->headers[HEADER_XID])
        post = (struct post){.segment = SEGMENT_UNKNOWN, .done = true, .has_body = true};
    struct writing *writing = find_or_start(session, &post, request, settings, error);
    if (!writing)
        return STATUS_ERROR;
    if (writer->writing != writing) {
        writing_leave(writer);
        writer->writing = writing;
        LIST_INSERT_HEAD(&writing->writers, writer, link);
    }
    writer->post_size = writer->body.size;
    writer->posted_at = system_now();
    writer->post = post;
    writer->address = request->peer;
    writer->queued = true;
    TAILQ_INSERT_TAIL(&writing->queue, writer, queue_link);
    /* With company, wait for the end of this pass of the loop, which may bring more bodies. */
    if (writing->output.phase == OUTPUT_OPEN && LIST_NEXT(LIST_FIRST(&writing->writers), link))
        wake(writing);
    else
        pump(writing);
    return STATUS_OK;
}

bool writing_needs_connection(const struct writer *writer)
{
    return writer->writing && output_is_stream(&writer->writing->output);
}

void writing_leave(struct writer *writer)
{
    struct writing *writing = writer->writing;
    if (!writing)
        return;
    if (writer->queued)
        TAILQ_REMOVE(&writing->queue, writer, queue_link);
    bool awaited = group_lose(&writing->group, writer);
    LIST_REMOVE(writer, link);
    writer->writing = NULL;
    writer->queued = false;
    struct output *output = &writing->output;
    if (!output_is_stream(output))
        return;
    if (!awaited)
        output_warn_if_overdue(output);
    /* A cancelled query's rows must not wait for the pipe's next reader, who expects the rerun's.
     */
    if (!awaited && output_drop_body(output)) {
        group_answer(&writing->group, NULL);
        wake(writing);
    }
    output_watch_idleness(output, !LIST_EMPTY(&writing->writers));
}
