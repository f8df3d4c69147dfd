#include "sink/conveyor.h"

#include <stdlib.h>

#include "base/workers.h"

/* What one round compresses and writes. */
#define ROUND_SIZE (2 * MIB)
/* Smaller members compress badly. */
#define LEAST_PIECE (64 * KIB)
enum { PIECE_LIMIT = ROUND_SIZE / LEAST_PIECE };

struct piece {
    struct job job;
    struct conveyor *conveyor;
    void *encoder;
    struct span plain; /* what the encoder has yet to be offered */
    struct codec_io io;
    struct buffer packed;
};

struct conveyor {
    struct sink_plan plan;
    const struct codec *codec;
    size_t workers;
    struct team team;
    bool closed;

    struct target *target;
    struct body body;
    struct buffer preface;

    /* The current round. */
    enum { PHASE_IDLE, PHASE_PACKING, PHASE_WRITING } phase;
    struct piece pieces[PIECE_LIMIT];
    size_t piece_count;
    struct span unwritten;
    bool last;
    struct job writer;
    struct error write_error;
};

static enum status pack_some(struct job *job)
{
    struct piece *piece = CONTAINER_OF(job, struct piece, job);
    const struct codec *codec = piece->conveyor->codec;
    struct codec_io *io = &piece->io;
    if (io->in_size == 0 && !io->last) {
        io->in = piece->plain.data;
        io->in_size = size_min(piece->plain.size, codec->step_size);
        piece->plain = (struct span){io->in + io->in_size, piece->plain.size - io->in_size};
        io->last = piece->plain.size == 0;
    }
    const size_t room = 320 * KIB;
    io->out = buffer_reserve(&piece->packed, io->out_size = room);
    if (!io->out)
        return STATUS_ERROR;
    enum status status = codec->encoder.step(piece->encoder, io);
    buffer_commit(&piece->packed, room - io->out_size);
    return status;
}

static enum status write_some(struct job *job)
{
    struct conveyor *conveyor = CONTAINER_OF(job, struct conveyor, writer);
    struct target *target = conveyor->target;
    struct span *unwritten = &conveyor->unwritten;
    size_t size = unwritten->size;
    enum status status = size > 0 ? target->methods->write(target, unwritten->data, &size,
                                                           conveyor->last, &conveyor->write_error)
                                  : STATUS_OK;
    if (status != STATUS_OK)
        return status;
    *unwritten = (struct span){unwritten->data + size, unwritten->size - size};
    return unwritten->size > 0 ? STATUS_OK : STATUS_END;
}

static bool has_job_out(const struct conveyor *conveyor)
{
    bool out = conveyor->writer.out;
    for (size_t i = 0; i < conveyor->piece_count; i++)
        out |= conveyor->pieces[i].job.out;
    return out;
}

static void destroy(struct conveyor *conveyor)
{
    target_close(conveyor->target);
    for (struct piece *piece = conveyor->pieces; piece < conveyor->pieces + PIECE_LIMIT; piece++) {
        if (piece->encoder)
            conveyor->codec->encoder.destroy(piece->encoder);
        buffer_free(&piece->packed);
    }
    body_free(&conveyor->body);
    buffer_free(&conveyor->preface);
    free(conveyor);
}

static void end_job(struct conveyor *conveyor, const struct job *job)
{
    if (has_job_out(conveyor))
        return;
    if (conveyor->closed) {
        destroy(conveyor);
        return;
    }
    conveyor->plan.count_work(conveyor->plan.owner, job->work_seconds);
    conveyor->plan.wake(conveyor->plan.owner);
}

static void on_packed(struct job *job)
{
    end_job(CONTAINER_OF(job, struct piece, job)->conveyor, job);
}

static void on_written(struct job *job)
{
    end_job(CONTAINER_OF(job, struct conveyor, writer), job);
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

static void begin_writing(struct conveyor *conveyor, struct span bytes)
{
    conveyor->unwritten = bytes;
    conveyor->writer.status = STATUS_OK;
    conveyor->phase = PHASE_WRITING;
}

static enum status begin_packing(struct conveyor *conveyor, struct span plain, struct error *error)
{
    const struct coder *coder = &conveyor->codec->encoder;
    size_t count = conveyor->piece_count =
        size_max(size_min(conveyor->workers, plain.size / LEAST_PIECE), 1);
    for (size_t i = 0; i < count; i++) {
        struct piece *piece = &conveyor->pieces[i];
        size_t start = plain.size * i / count;
        if (!piece->encoder)
            piece->encoder = coder->create();
        if (!piece->encoder || !coder->begin(piece->encoder))
            return error_no_memory(error);
        piece->job = (struct job){pack_some, on_packed, .team = &conveyor->team};
        piece->conveyor = conveyor;
        piece->plain = (struct span){plain.data + start, plain.size * (i + 1) / count - start};
        piece->io = (struct codec_io){0};
        buffer_clear(&piece->packed);
    }
    conveyor->phase = PHASE_PACKING;
    return STATUS_OK;
}

static enum status begin_round(struct conveyor *conveyor, struct error *error)
{
    struct span plain = buffer_span(&conveyor->preface);
    buffer_clear(&conveyor->preface);
    if (plain.size == 0 &&
        body_give(&conveyor->body, ROUND_SIZE, &plain.data, &plain.size, error) != STATUS_OK)
        return STATUS_ERROR;
    conveyor->last = conveyor->body.given == conveyor->body.size;
    if (conveyor->codec)
        return begin_packing(conveyor, plain, error);
    begin_writing(conveyor, plain);
    return STATUS_OK;
}

static enum status pack(struct conveyor *conveyor, struct error *error)
{
    enum status status = STATUS_END;
    for (size_t i = 0; i < conveyor->piece_count; i++) {
        struct piece *piece = &conveyor->pieces[i];
        enum status own = drive(&piece->job, conveyor->workers > 0);
        if (own == STATUS_ERROR)
            return error_set(error, "cannot compress %s: %s", conveyor->target->plan.path,
                             piece->packed.failed ? "out of memory" : piece->io.cause);
        status = own == STATUS_END ? status : own;
    }
    if (status != STATUS_END)
        return status;
    struct buffer *joined = &conveyor->pieces[0].packed;
    for (size_t i = 1; i < conveyor->piece_count; i++)
        buffer_append(joined, buffer_data(&conveyor->pieces[i].packed),
                      buffer_size(&conveyor->pieces[i].packed));
    begin_writing(conveyor, buffer_span(joined));
    return joined->failed ? error_no_memory(error) : STATUS_OK;
}

static enum status write_out(struct conveyor *conveyor, struct error *error)
{
    enum status status =
        drive(&conveyor->writer, conveyor->workers > 0 && conveyor->target->regular);
    if (status == STATUS_ERROR)
        *error = conveyor->write_error;
    if (status != STATUS_END)
        return status;
    conveyor->phase = PHASE_IDLE;
    if (!conveyor->last)
        return STATUS_OK;
    body_free(&conveyor->body);
    return STATUS_END;
}

enum status conveyor_step(struct conveyor *conveyor, struct error *error)
{
    if (has_job_out(conveyor))
        return STATUS_WAIT;
    if (conveyor->phase == PHASE_IDLE)
        return begin_round(conveyor, error);
    return (conveyor->phase == PHASE_PACKING ? pack : write_out)(conveyor, error);
}

enum status conveyor_load(struct conveyor *conveyor, struct target *target, const char *preface,
                          struct body *body, struct error *error)
{
    assert(conveyor->phase == PHASE_IDLE && !has_job_out(conveyor));
    conveyor->target = target;
    conveyor->body = *body;
    *body = (struct body){0};
    if (preface)
        buffer_append_text(&conveyor->preface, preface);
    return conveyor->preface.failed ? error_no_memory(error) : STATUS_OK;
}

struct conveyor *conveyor_open(const struct sink_plan *plan, const struct codec *codec,
                               struct error *error)
{
    struct conveyor *conveyor = calloc(1, sizeof *conveyor);
    if (!conveyor) {
        error_no_memory(error);
        return NULL;
    }
    conveyor->plan = *plan;
    conveyor->codec = codec;
    conveyor->workers = (size_t)plan->settings->workers;
    conveyor->writer = (struct job){write_some, on_written, .team = &conveyor->team};
    return conveyor;
}

void conveyor_close(struct conveyor *conveyor, struct target *target)
{
    if (!conveyor || !conveyor->writer.out) {
        target_close(target);
        target = NULL;
    }
    if (!conveyor)
        return;
    conveyor->target = target;
    conveyor->closed = true;
    job_cancel(&conveyor->writer);
    for (size_t i = 0; i < conveyor->piece_count; i++)
        job_cancel(&conveyor->pieces[i].job);
    if (!has_job_out(conveyor))
        destroy(conveyor);
}
