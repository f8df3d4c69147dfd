/* A named pipe, or the stdin of an output transform. */
#include "sink/target.h"
#include "transform/transform_run.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"
#include "wire/request.h"

/* How long a child that stopped reading may take to exit. */
static const double PATIENCE_SECONDS = 1;
static const double READER_POLL_SECONDS = 0.02;

struct stream_target {
    struct target target;
    struct transform_run run; /* a named pipe has only the descriptor */
    struct watch writable;
    bool torn;       /* part of a body has gone out */
    double deadline; /* for the exit of a child that stopped reading; 0 until then */
};

static void on_writable(void *owner)
{
    struct stream_target *stream = owner;
    watch_stop(&stream->writable);
    stream->target.plan.wake(stream->target.plan.owner);
}

/* Leaves the descriptor at -1 while the pipe has no reader. */
static enum status open_pipe(struct stream_target *stream, struct error *error)
{
    const char *path = stream->target.plan.path;
    stream->run.fd = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (stream->run.fd >= 0)
        system_widen_pipe(stream->run.fd);
    return stream->run.fd >= 0 || errno == ENXIO ? STATUS_OK : request_refuse_open(path, error);
}

static enum status report_broken(struct stream_target *stream, struct error *error)
{
    const struct sink_plan *plan = &stream->target.plan;
    if (!stream->run.child)
        return error_set(error, "the reader of the pipe %s left before the end (Broken pipe)",
                         plan->path);
    if (stream->deadline == 0)
        stream->deadline = system_now() + PATIENCE_SECONDS;
    /* Its exit status, which is about to come, says more than the broken pipe does. */
    enum status status = child_result(stream->run.child, error);
    if (status == STATUS_WAIT && system_now() < stream->deadline)
        return target_retry(&stream->target);
    if (status == STATUS_ERROR)
        return status;
    return error_set(error, "transform %s on %s did not read all of its input",
                     plan->transform->name, plan->path);
}

/* A failed command may have left a process behind that holds its stdin open. */
static bool child_failed(struct stream_target *stream, struct error *error)
{
    return stream->run.child && child_result(stream->run.child, error) == STATUS_ERROR;
}

static enum status stream_begin(struct target *target, struct error *error)
{
    struct stream_target *stream = (struct stream_target *)target;
    if (stream->run.child)
        return child_failed(stream, error) ? STATUS_ERROR : STATUS_OK;
    if (stream->run.fd < 0 && open_pipe(stream, error) != STATUS_OK)
        return STATUS_ERROR;
    if (stream->run.fd < 0) {
        watch_after(&target->retry, READER_POLL_SECONDS);
        return STATUS_WAIT;
    }
    return target_lock(stream->run.fd) ? STATUS_OK : target_retry(target);
}

static enum status stream_write(struct target *target, const uint8_t *data, size_t *size, bool last,
                                struct error *error)
{
    (void)last;
    struct stream_target *stream = (struct stream_target *)target;
    ssize_t written = write(stream->run.fd, data, *size);
    if (written >= 0) {
        *size = (size_t)written;
        stream->torn = true;
        return STATUS_OK;
    }
    if (errno == EPIPE)
        return report_broken(stream, error);
    if (errno != EAGAIN && errno != EINTR)
        return target_fail_write(target, error);
    if (child_failed(stream, error))
        return STATUS_ERROR;
    if (!stream->writable.started)
        watch_descriptor(&stream->writable, stream->run.fd, EV_WRITE, on_writable, stream);
    return watch_start(&stream->writable) ? STATUS_WAIT : target_fail_write(target, error);
}

static enum status stream_end(struct target *target, struct error *error)
{
    (void)error;
    struct stream_target *stream = (struct stream_target *)target;
    stream->torn = false;
    if (!stream->run.child)
        target_unlock(stream->run.fd);
    return STATUS_OK;
}

/* Bytes in the pipe's buffer are lost if its reader leaves, so watch them go. */
static enum status stream_flush(struct target *target, struct error *error)
{
    struct stream_target *stream = (struct stream_target *)target;
    struct pollfd state = {.fd = stream->run.fd};
    bool reader_left = poll(&state, 1, 0) > 0 && (state.revents & POLLERR);
    int unread = 0;
    if (ioctl(stream->run.fd, FIONREAD, &unread) != 0 || unread == 0)
        return STATUS_END;
    if (reader_left)
        return report_broken(stream, error);
    return child_failed(stream, error) ? STATUS_ERROR : target_retry(target);
}

static enum status stream_finish(struct target *target, struct error *error)
{
    struct stream_target *stream = (struct stream_target *)target;
    watch_stop(&stream->writable);
    system_close(&stream->run.fd);
    return stream->run.child ? child_result(stream->run.child, error) : STATUS_END;
}

static void stream_close(struct target *target)
{
    struct stream_target *stream = (struct stream_target *)target;
    if (stream->torn)
        log_write(LOG_WARNING, "the output %s may end within a row", target->plan.path);
    /* The signal comes first, so that it does not take half a row for the end of its input. */
    if (stream->torn && stream->run.child)
        child_terminate(stream->run.child);
    watch_stop(&stream->writable);
    transform_stop(&stream->run);
}

struct target *stream_target_open(const struct sink_plan *plan, struct error *error)
{
    static const struct target_methods METHODS = {stream_begin, stream_write,  stream_end,  NULL,
                                                  stream_flush, stream_finish, stream_close};
    struct stream_target *stream = target_create(sizeof *stream, &METHODS, plan, error);
    if (!stream)
        return NULL;
    struct transform_call call = {
        plan->transform, plan->settings->directory, &plan->path, 1, plan->wake, plan->owner,
    };
    enum status status =
        plan->transform ? transform_start(&stream->run, &call, error) : open_pipe(stream, error);
    if (status != STATUS_OK) {
        target_close(&stream->target);
        return NULL;
    }
    if (stream->run.fd < 0)
        log_write(LOG_INFO, "waiting for a reader on the pipe %s", plan->path);
    return &stream->target;
}
