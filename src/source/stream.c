#include "source/stream.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/file.h>
#include <unistd.h>

#include "base/loop.h"
#include "base/system.h"
#include "source/pipe_locks.h"

static const double GATHERING_SECONDS = 0.01, RATE_SECONDS = 0.05;

struct stream {
    struct source source;
    struct source_context *context;
    struct transform_run run; /* a named pipe has only the descriptor */
    struct watch readable, pause;
    size_t capacity, recent; /* of a transform's pipe, or 0; and what was read since `judged_at` */
    double judged_at;
    struct buffer locks;
    bool ended, slow;
};

static void on_readable(void *owner)
{
    struct stream *stream = owner;
    watch_stop(&stream->readable);
    stream->context->wake(stream->context->owner);
}

/* A named pipe reads as empty before its first writer too; only a hang-up tells the two apart. */
static bool writer_has_gone(int fd)
{
    struct pollfd state = {.fd = fd, .events = POLLIN};
    struct stat status;
    if (poll(&state, 1, 0) <= 0)
        return false;
    return !(state.revents & POLLIN) || (fstat(fd, &status) == 0 && !S_ISFIFO(status.st_mode));
}

/* A slow transform would cost a wake-up for each few rows, so they may gather while that is far
 * from filling its pipe. One small write says nothing, since a large one may follow at once. The
 * converter gathers its own rows, and would only be held up for being slow to start. */
static bool trickles(struct stream *stream)
{
    double seconds = system_now() - stream->judged_at;
    if (seconds >= RATE_SECONDS) {
        double rate = (double)stream->recent / seconds;
        stream->slow = rate > 0 && rate * GATHERING_SECONDS < (double)stream->capacity / 2;
        stream->recent = 0;
        stream->judged_at += seconds;
    }
    return stream->slow;
}

static enum status stream_more(struct source *source, struct error *error)
{
    struct stream *stream = (struct stream *)source;
    if (stream->ended)
        return stream->run.child ? child_result(stream->run.child, error) : STATUS_END;
    if (stream->pause.started && child_result(stream->run.child, error) == STATUS_WAIT)
        return STATUS_WAIT;
    uint8_t *room = source_reserve(source, SOURCE_STEP, error);
    if (!room)
        return STATUS_ERROR;
    ssize_t size = read(stream->run.fd, room, SOURCE_STEP);
    if (size > 0) {
        source_commit(source, (size_t)size);
        stream->context->bytes_read += (size_t)size;
        stream->recent += (size_t)size;
        return STATUS_OK;
    }
    if (size < 0 && errno != EAGAIN && errno != EINTR)
        return error_set(error, "cannot read %s: %s", source->name, strerror(errno));
    stream->ended = size == 0 && writer_has_gone(stream->run.fd);
    if (stream->ended) {
        /* Closing now makes a later writer wait for the next query, and not write to nobody. */
        watch_stop(&stream->readable);
        system_close(&stream->run.fd);
        return STATUS_OK;
    }
    /* A failed command may have left a process behind that holds its stdout open. */
    if (stream->run.child && child_result(stream->run.child, error) == STATUS_ERROR)
        return STATUS_ERROR;
    if (trickles(stream))
        watch_after(&stream->pause, GATHERING_SECONDS);
    else if (!watch_start(&stream->readable))
        return error_set(error, "cannot wait for %s: %s", source->name, strerror(errno));
    return STATUS_WAIT;
}

static void stream_close(struct source *source)
{
    struct stream *stream = (struct stream *)source;
    watch_stop(&stream->readable);
    watch_stop(&stream->pause);
    /* A command that is slow to stop could still take the next session's rows. */
    if (stream->run.child)
        child_keep_open(stream->run.child, &stream->locks);
    transform_stop(&stream->run);
    system_close_list(&stream->locks);
}

static const struct source_methods METHODS = {stream_more, stream_close};

static struct source *begin(struct stream *stream, struct source_context *context)
{
    stream->context = context;
    context->may_wait = true;
    watch_descriptor(&stream->readable, stream->run.fd, EV_READ, on_readable, stream);
    watch_timer(&stream->pause, on_readable, stream);
    return &stream->source;
}

struct source *pipe_source_open(int fd, const struct stat *status, const char *path,
                                struct source_context *context, struct error *error)
{
    struct stream *stream = source_create(sizeof *stream, &METHODS, path, error);
    if (!stream) {
        close(fd);
        return NULL;
    }
    stream->run.fd = fd;
    /* The lock is what Greenplum's own server takes and respects. */
    if (flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        pipe_refuse_taken(path, error);
    } else if (pipe_lock(&stream->locks, path, status, error) == STATUS_OK) {
        system_widen_pipe(fd);
        return begin(stream, context);
    }
    source_close(&stream->source);
    return NULL;
}

static enum status lock_pipes(struct stream *stream, const struct transform_call *call,
                              struct error *error)
{
    struct stat status;
    for (size_t i = 0; i < call->path_count; i++)
        if (stat(call->paths[i], &status) == 0 &&
            pipe_lock(&stream->locks, call->paths[i], &status, error) != STATUS_OK)
            return STATUS_ERROR;
    return STATUS_OK;
}

struct source *command_source_open(struct transform_call call, struct source_context *context,
                                   struct error *error)
{
    struct stream *stream = source_create(sizeof *stream, &METHODS, call.paths[0], error);
    if (!stream)
        return NULL;
    stream->run.fd = -1;
    call.exited = context->wake;
    call.owner = context->owner;
    if (lock_pipes(stream, &call, error) == STATUS_OK &&
        transform_start(&stream->run, &call, error) == STATUS_OK) {
        int capacity = fcntl(stream->run.fd, F_GETPIPE_SZ);
        stream->capacity = capacity > 0 ? (size_t)capacity : 0;
        stream->judged_at = system_now();
        return begin(stream, context);
    }
    source_close(&stream->source);
    return NULL;
}

struct source *program_source_open(char *const *words, const char *directory,
                                   struct source_context *context, struct error *error)
{
    struct stream *stream = source_create(sizeof *stream, &METHODS, words[0], error);
    if (!stream)
        return NULL;
    struct child_plan plan = {.label = "the converter",
                              .arguments = words,
                              .directory = directory,
                              .stderr_fails = true,
                              .exited = context->wake,
                              .owner = context->owner};
    stream->run.fd = -1;
    stream->run.child = child_start(&plan, &stream->run.fd, error);
    if (stream->run.child)
        return begin(stream, context);
    source_close(&stream->source);
    return NULL;
}
