#include "sink/body_writer.h"

#include "base/buffer.h"
#include "base/workers.h"

/* What one round compresses and writes. */
#define ROUND_SIZE (2 * MIB)
/* Smaller members compress badly. */
#define LEAST_MEMBER (64 * KIB)
enum { MEMBER_LIMIT = ROUND_SIZE / LEAST_MEMBER };

struct member {
    struct job job;
    struct body_writer *writer;
    void *encoder;
    struct span plain; /* what the encoder has yet to be offered */
    struct codec_io io;
    struct buffer packed;
};

struct body_writer {
    struct sink_plan plan;
    const struct codec *codec;
    size_t workers;
    struct job_group group;
    bool closed;

    struct target *target;
    struct body body;
    struct buffer preface;

    /* The current round. */
    enum { PHASE_IDLE, PHASE_PACKING, PHASE_WRITING } phase;
    struct member members[MEMBER_LIMIT];
    size_t member_count;
    struct span unwritten;
    bool last;
    struct job write_job;
    struct error write_error;
};

static enum status pack_some(struct job *job)
{
    struct member *member = CONTAINER_OF(job, struct member, job);
    const struct codec *codec = member->writer->codec;
    struct codec_io *io = &member->io;
    if (io->in_size == 0 && !io->last) {
        io->in = member->plain.data;
        io->in_size = size_min(member->plain.size, codec->step_size);
        member->plain = (struct span){io->in + io->in_size, member->plain.size - io->in_size};
        io->last = member->plain.size == 0;
    }
    const size_t room = 320 * KIB;
    io->out = buffer_reserve(&member->packed, io->out_size = room);
    if (!io->out)
        return STATUS_ERROR;
    enum status status = codec->encoder.step(member->encoder, io);
    buffer_commit(&member->packed, room - io->out_size);
    return status;
}

static enum status write_some(struct job *job)
{
    struct body_writer *writer = CONTAINER_OF(job, struct body_writer, write_job);
    struct target *target = writer->target;
    struct span *unwritten = &writer->unwritten;
    size_t size = unwritten->size;
    enum status status = size > 0 ? target->methods->write(target, unwritten->data, &size,
                                                           writer->last, &writer->write_error)
                                  : STATUS_OK;
    if (status != STATUS_OK)
        return status;
    *unwritten = (struct span){unwritten->data + size, unwritten->size - size};
    return unwritten->size > 0 ? STATUS_OK : STATUS_END;
}

static bool has_job_out(const struct body_writer *writer)
{
    bool out = writer->write_job.out;
    for (size_t i = 0; i < writer->member_count; i++)
        out |= writer->members[i].job.out;
    return out;
}

static void destroy(struct body_writer *writer)
{
    target_close(writer->target);
    for (struct member *member = writer->members; member < writer->members + MEMBER_LIMIT;
         member++) {
        if (member->encoder)
            writer->codec->encoder.destroy(member->encoder);
        buffer_free(&member->packed);
    }
    body_free(&writer->body);
    buffer_free(&writer->preface);
    free(writer);
}

static void end_job(struct body_writer *writer, const struct job *job)
{
    if (has_job_out(writer))
        return;
    if (writer->closed) {
        destroy(writer);
        return;
    }
    writer->plan.count_work(writer->plan.owner, job->work_seconds);
    writer->plan.wake(writer->plan.owner);
}

static void on_packed(struct job *job)
{
    end_job(CONTAINER_OF(job, struct member, job)->writer, job);
}

static void on_written(struct job *job)
{
    end_job(CONTAINER_OF(job, struct body_writer, write_job), job);
}

/* Hands an unfinished job to the workers, or takes one of its steps here. */
static enum status drive(struct job *job, bool on_worker)
{
    if (job->status == STATUS_END || job->status == STATUS_ERROR)
        return job->status;
    if (!on_worker)
        return job->status = job->step(job);
    job_start(job);
    return STATUS_WAIT;
}

static void begin_writing(struct body_writer *writer, struct span bytes)
{
    writer->unwritten = bytes;
    writer->write_job.status = STATUS_OK;
    writer->phase = PHASE_WRITING;
}

static enum status begin_packing(struct body_writer *writer, struct span plain, struct error *error)
{
    const struct coder *coder = &writer->codec->encoder;
    size_t count = writer->member_count =
        size_max(size_min(writer->workers, plain.size / LEAST_MEMBER), 1);
    for (size_t i = 0; i < count; i++) {
        struct member *member = &writer->members[i];
        size_t start = plain.size * i / count;
        if (!member->encoder)
            member->encoder = coder->create();
        if (!member->encoder || !coder->begin(member->encoder))
            return error_no_memory(error);
        member->job = (struct job){pack_some, on_packed, .group = &writer->group};
        member->writer = writer;
        member->plain = (struct span){plain.data + start, plain.size * (i + 1) / count - start};
        member->io = (struct codec_io){0};
        buffer_clear(&member->packed);
    }
    writer->phase = PHASE_PACKING;
    return STATUS_OK;
}

static enum status begin_round(struct body_writer *writer, struct error *error)
{
    struct span plain = buffer_span(&writer->preface);
    buffer_clear(&writer->preface);
    if (plain.size == 0 &&
        body_give(&writer->body, ROUND_SIZE, &plain.data, &plain.size, error) != STATUS_OK)
        return STATUS_ERROR;
    writer->last = writer->body.given == writer->body.size;
    if (writer->codec)
        return begin_packing(writer, plain, error);
    begin_writing(writer, plain);
    return STATUS_OK;
}

static enum status pack(struct body_writer *writer, struct error *error)
{
    enum status status = STATUS_END;
    for (size_t i = 0; i < writer->member_count; i++) {
        struct member *member = &writer->members[i];
        enum status own = drive(&member->job, writer->workers > 0);
        if (own == STATUS_ERROR)
            return error_set(error, "cannot compress %s: %s", writer->target->plan.path,
                             member->packed.failed ? "out of memory" : member->io.cause);
        status = own == STATUS_END ? status : own;
    }
    if (status != STATUS_END)
        return status;
    struct buffer *joined = &writer->members[0].packed;
    for (size_t i = 1; i < writer->member_count; i++)
        buffer_append(joined, buffer_data(&writer->members[i].packed),
                      buffer_size(&writer->members[i].packed));
    begin_writing(writer, buffer_span(joined));
    return joined->failed ? error_no_memory(error) : STATUS_OK;
}

static enum status write_out(struct body_writer *writer, struct error *error)
{
    enum status status = drive(&writer->write_job, writer->workers > 0 && writer->target->regular);
    if (status == STATUS_ERROR)
        *error = writer->write_error;
    if (status != STATUS_END)
        return status;
    writer->phase = PHASE_IDLE;
    if (!writer->last)
        return STATUS_OK;
    body_free(&writer->body);
    return STATUS_END;
}

enum status body_writer_step(struct body_writer *writer, struct error *error)
{
    if (has_job_out(writer))
        return STATUS_WAIT;
    if (writer->phase == PHASE_IDLE)
        return begin_round(writer, error);
    return (writer->phase == PHASE_PACKING ? pack : write_out)(writer, error);
}

enum status body_writer_load(struct body_writer *writer, struct target *target, const char *preface,
                             struct body *body, struct error *error)
{
    assert(writer->phase == PHASE_IDLE && !has_job_out(writer));
    writer->target = target;
    writer->body = *body;
    *body = (struct body){0};
    if (preface)
        buffer_append_text(&writer->preface, preface);
    return writer->preface.failed ? error_no_memory(error) : STATUS_OK;
}

struct body_writer *body_writer_open(const struct sink_plan *plan, const struct codec *codec,
                                     struct error *error)
{
    struct body_writer *writer = memory_allocate(sizeof *writer, error);
    if (!writer)
        return NULL;
    writer->plan = *plan;
    writer->codec = codec;
    writer->workers = (size_t)plan->settings->workers;
    writer->write_job = (struct job){write_some, on_written, .group = &writer->group};
    return writer;
}

void body_writer_close(struct body_writer *writer, struct target *target)
{
    if (!writer || !writer->write_job.out) {
        target_close(target);
        target = NULL;
    }
    if (!writer)
        return;
    writer->target = target;
    writer->closed = true;
    job_cancel(&writer->write_job);
    for (size_t i = 0; i < writer->member_count; i++)
        job_cancel(&writer->members[i].job);
    if (!has_job_out(writer))
        destroy(writer);
}
