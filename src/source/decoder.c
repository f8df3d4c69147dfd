#include "source/decoder.h"

#include <stdatomic.h>

#include "base/system.h"

struct decoder {
    struct source source;
    const struct codec *codec;
    const char *format;
    void *state;
    unsigned threads; /* 0 for none */
    bool in_member, draining;
    bool starved; /* the codec has given all that it can without more input */
    uint64_t consumed, members, member_start;
    uint8_t head[CODEC_HEAD_SIZE]; /* of the latest member */
    uint64_t empty_members;        /* in a row, with the latest if it is empty so far */
};

enum status decoder_refuse(const char *name, const char *format, uint64_t member_start,
                           uint64_t offset, const char *cause, struct error *error)
{
    if (member_start == 0)
        return error_set(error, "file %s is not valid %s: %s (near byte %" PRIu64 ")", name, format,
                         cause, offset);
    return error_set(
        error, "file %s has trailing garbage or a damaged %s member after byte %" PRIu64 ": %s",
        name, format, member_start, cause);
}

static enum status damaged(const struct decoder *decoder, const char *cause, struct error *error)
{
    return decoder_refuse(decoder->source.name, decoder->format, decoder->member_start,
                          decoder->consumed, cause, error);
}

static void consume(struct decoder *decoder, size_t size)
{
    source_consume(decoder->source.inner, size);
    decoder->consumed += size;
}

static enum status begin_member(struct decoder *decoder, struct error *error)
{
    const struct source *inner = decoder->source.inner;
    size_t zeros = 0;
    if (decoder->members > 0 && decoder->codec->zero_padding)
        while (zeros < inner->size && inner->data[zeros] == 0)
            zeros++;
    consume(decoder, zeros);
    if (inner->size == 0)
        return STATUS_OK;
    if (decoder->threads ? !decoder->codec->begin_threaded(decoder->state, decoder->threads)
                         : !decoder->codec->decoder.begin(decoder->state))
        return error_set(error, "out of memory while decoding %s", inner->name);
    decoder->in_member = true;
    decoder->member_start = decoder->consumed;
    decoder->empty_members++;
    memset(decoder->head, 0, sizeof decoder->head);
    return STATUS_OK;
}

static enum status step_codec(struct decoder *decoder, struct codec_io *io)
{
    if (!decoder->threads)
        return decoder->codec->decoder.step(decoder->state, io);
    struct stopwatch step = stopwatch_start();
    enum status status = decoder->codec->decoder.step(decoder->state, io);
    stopwatch_count_as_work(&step);
    return status;
}

static enum status decode(struct decoder *decoder, struct error *error)
{
    struct source *source = &decoder->source, *inner = source->inner;
    size_t step = decoder->codec->step_size, offered = size_min(inner->size, step);
    struct codec_io io = {
        .in = inner->data, .in_size = offered, .out_size = step, .last = decoder->draining};
    io.out = source_reserve(source, step, error);
    if (!io.out)
        return STATUS_ERROR;
    uint64_t within = decoder->consumed - decoder->member_start;
    if (within < CODEC_HEAD_SIZE)
        memcpy(decoder->head + within, io.in, size_min(offered, CODEC_HEAD_SIZE - within));
    enum status status = step_codec(decoder, &io);
    consume(decoder, offered - io.in_size);
    source_commit(source, step - io.out_size);
    if (status == STATUS_ERROR)
        return damaged(decoder, io.cause, error);
    if (io.out_size < step)
        decoder->empty_members = 0;
    decoder->starved = status == STATUS_END || io.out_size == step;
    if (status == STATUS_END) {
        decoder->in_member = false;
        decoder->members++;
    }
    return STATUS_OK;
}

static enum status decoder_more(struct source *source, struct error *error)
{
    struct decoder *decoder = (struct decoder *)source;
    if (source->inner->size > 0 || !decoder->starved)
        return decoder->in_member ? decode(decoder, error) : begin_member(decoder, error);
    enum status status = source_more(source->inner, error);
    if (status != STATUS_END)
        return status;
    if (decoder->in_member && decoder->threads && !decoder->draining) {
        decoder->draining = true;
        return decode(decoder, error);
    }
    if (decoder->in_member || decoder->members == 0)
        return damaged(decoder, decoder->consumed ? "it is truncated" : "it is empty", error);
    const struct codec *codec = decoder->codec;
    const char *problem =
        codec->check_last ? codec->check_last(decoder->head, decoder->empty_members) : NULL;
    return problem ? error_set(error, "file %s is truncated: %s", source->name, problem) : status;
}

static atomic_uint threads_in_use;

unsigned decoder_take_threads(unsigned wanted, unsigned limit)
{
    if (atomic_fetch_add(&threads_in_use, wanted) + wanted <= limit)
        return wanted;
    decoder_return_threads(wanted);
    return 0;
}

void decoder_return_threads(unsigned threads)
{
    threads_in_use -= threads;
}

static void decoder_close(struct source *source)
{
    struct decoder *decoder = (struct decoder *)source;
    if (decoder->state)
        decoder->codec->decoder.destroy(decoder->state);
    decoder_return_threads(decoder->threads);
}

struct source *decoder_open(struct source *inner, const struct codec *codec, const char *format,
                            unsigned threads, struct error *error)
{
    static const struct source_methods METHODS = {decoder_more, decoder_close};
    struct decoder *decoder = source_create_filter(sizeof *decoder, &METHODS, inner, error);
    if (!decoder) {
        decoder_return_threads(threads);
        return NULL;
    }
    decoder->codec = codec;
    decoder->format = format;
    decoder->threads = threads;
    decoder->starved = true;
    decoder->state = codec->decoder.create ? codec->decoder.create() : NULL;
    if (decoder->state)
        return &decoder->source;
    if (codec->decoder.create)
        error_set(error, "out of memory while decoding %s", inner->name);
    else
        error_refuse(error, 415, NULL, "this build has no %s support, which %s needs", codec->name,
                     inner->name);
    source_close(&decoder->source);
    return NULL;
}

void decoder_begin_at(struct source *source, uint64_t offset)
{
    ((struct decoder *)source)->consumed = offset;
}

bool decoder_is_between_members(const struct source *source)
{
    return !((const struct decoder *)source)->in_member;
}
