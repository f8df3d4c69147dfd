/* lz4 in its own framing, and in Hadoop's. */
#include "codec/chunks.h"

#ifdef HAVE_LZ4
#include <lz4.h>
#include <lz4frame.h>

static void *decoder_create(void)
{
    LZ4F_dctx *context = NULL;
    return LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)) ? NULL : context;
}

static bool decoder_begin(void *state)
{
    LZ4F_resetDecompressionContext(state);
    return true;
}

static enum status decoder_step(void *state, struct codec_io *io)
{
    size_t used = io->in_size, made = io->out_size;
    size_t result = LZ4F_decompress(state, io->out, &made, io->in, &used, NULL);
    if (LZ4F_isError(result)) {
        io->cause = LZ4F_getErrorName(result);
        return STATUS_ERROR;
    }
    codec_advance(io, used, made);
    return result == 0 ? STATUS_END : STATUS_OK;
}

static void decoder_destroy(void *state)
{
    LZ4F_freeDecompressionContext(state);
}

static const char *unpack_chunk(struct chunks *chunks, size_t limit)
{
    size_t packed_size = buffer_size(&chunks->packed), most = size_min(limit, 255 * packed_size);
    char *room = (char *)buffer_reserve(&chunks->plain, most);
    int size = room ? LZ4_decompress_safe((const char *)buffer_data(&chunks->packed), room,
                                          (int)packed_size, (int)most)
                    : -1;
    if (size < 0)
        return "invalid data";
    buffer_commit(&chunks->plain, (size_t)size);
    return NULL;
}

static const char *read_hadoop(struct chunks *chunks)
{
    return chunks_read_hadoop(chunks, unpack_chunk);
}

static enum status hadoop_step(void *state, struct codec_io *io)
{
    return chunks_step(state, io, read_hadoop);
}

/* The library wants room for its worst case, so it writes to `pending` and we deal that out. */
struct encoder {
    LZ4F_cctx *context;
    struct buffer pending;
    bool ended;
};

static const LZ4F_preferences_t PREFERENCES = {
    .frameInfo.contentChecksumFlag = LZ4F_contentChecksumEnabled,
};

static void *encoder_create(void)
{
    struct encoder *encoder = calloc(1, sizeof *encoder);
    if (encoder && !LZ4F_isError(LZ4F_createCompressionContext(&encoder->context, LZ4F_VERSION)))
        return encoder;
    free(encoder);
    return NULL;
}

static bool keep(struct encoder *encoder, size_t result)
{
    if (LZ4F_isError(result))
        return false;
    buffer_commit(&encoder->pending, result);
    return true;
}

static bool encoder_begin(void *state)
{
    struct encoder *encoder = state;
    encoder->ended = false;
    buffer_clear(&encoder->pending);
    uint8_t *room = buffer_reserve(&encoder->pending, LZ4F_HEADER_SIZE_MAX);
    return room && keep(encoder, LZ4F_compressBegin(encoder->context, room, LZ4F_HEADER_SIZE_MAX,
                                                    &PREFERENCES));
}

static bool encode(struct encoder *encoder, struct codec_io *io)
{
    size_t size = io->in_size, bound = LZ4F_compressBound(size, &PREFERENCES);
    uint8_t *room = buffer_reserve(&encoder->pending, bound);
    if (!room)
        return false;
    if (size == 0) {
        encoder->ended = true;
        return keep(encoder, LZ4F_compressEnd(encoder->context, room, bound, NULL));
    }
    size_t result = LZ4F_compressUpdate(encoder->context, room, bound, io->in, size, NULL);
    codec_advance(io, size, 0);
    return keep(encoder, result);
}

static enum status encoder_step(void *state, struct codec_io *io)
{
    struct encoder *encoder = state;
    if ((io->in_size > 0 || (io->last && !encoder->ended)) && !encode(encoder, io)) {
        io->cause = "out of memory";
        return STATUS_ERROR;
    }
    size_t size = size_min(io->out_size, buffer_size(&encoder->pending));
    if (size > 0)
        memcpy(io->out, buffer_data(&encoder->pending), size);
    buffer_consume(&encoder->pending, size);
    codec_advance(io, 0, size);
    return encoder->ended && buffer_size(&encoder->pending) == 0 ? STATUS_END : STATUS_OK;
}

static void encoder_destroy(void *state)
{
    struct encoder *encoder = state;
    LZ4F_freeCompressionContext(encoder->context);
    buffer_free(&encoder->pending);
    free(encoder);
}
#endif

const struct codec codec_lz4 = {
    .name = "lz4",
    .step_size = 256 * KIB,
#ifdef HAVE_LZ4
    .decoder = {decoder_create, decoder_begin, decoder_step, decoder_destroy},
    .encoder = {encoder_create, encoder_begin, encoder_step, encoder_destroy},
#endif
};

const struct codec codec_hadoop_lz4 = {
    .name = "lz4",
    .step_size = 256 * KIB,
    .check_last = chunks_check_last_hadoop,
#ifdef HAVE_LZ4
    .decoder = {chunks_create, chunks_begin, hadoop_step, chunks_destroy},
#endif
};
