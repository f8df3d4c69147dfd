/* xz and its two older relatives, through liblzma. */
#include "codec/codec.h"

#ifdef HAVE_XZ
#include <lzma.h>

/* Above the 1.5 GiB dictionary that xz can write. */
static const uint64_t MEMORY_LIMIT = (uint64_t)2048 * MIB;
#define THREAD_MEMORY ((uint64_t)128 * MIB)

static void *create(void)
{
    return calloc(1, sizeof(lzma_stream));
}

static bool decoder_begin(void *state)
{
    return lzma_stream_decoder(state, MEMORY_LIMIT, 0) == LZMA_OK;
}

static bool lzma_begin(void *state)
{
    return lzma_alone_decoder(state, MEMORY_LIMIT) == LZMA_OK;
}

#if LZMA_VERSION_MAJOR > 5 || LZMA_VERSION_MINOR >= 4
#define HAVE_XZ_5_4
/* Only a file of several blocks, as `xz -T` writes, gains from it. */
static bool begin_threaded(void *state, unsigned threads)
{
    lzma_mt options = {.threads = threads,
                       .memlimit_threading = threads * THREAD_MEMORY,
                       .memlimit_stop = MEMORY_LIMIT};
    return lzma_stream_decoder_mt(state, &options) == LZMA_OK;
}

static bool lzip_begin(void *state)
{
    return lzma_lzip_decoder(state, MEMORY_LIMIT, 0) == LZMA_OK;
}
#endif

static bool encoder_begin(void *state)
{
    return lzma_easy_encoder(state, 0, LZMA_CHECK_CRC64) == LZMA_OK;
}

static enum status step(void *state, struct codec_io *io)
{
    lzma_stream *stream = state;
    stream->next_in = io->in;
    stream->avail_in = io->in_size;
    stream->next_out = io->out;
    stream->avail_out = io->out_size;
    lzma_ret result = lzma_code(stream, io->last ? LZMA_FINISH : LZMA_RUN);
    codec_advance(io, io->in_size - stream->avail_in, io->out_size - stream->avail_out);
    if (result == LZMA_OK || result == LZMA_BUF_ERROR)
        return STATUS_OK;
    if (result == LZMA_STREAM_END)
        return STATUS_END;
    io->cause = result == LZMA_MEM_ERROR        ? "out of memory"
                : result == LZMA_MEMLIMIT_ERROR ? "it needs more than 2 GiB of memory"
                                                : "invalid data or incorrect checksum";
    return STATUS_ERROR;
}

static void destroy(void *state)
{
    lzma_end(state);
    free(state);
}
#endif

const struct codec codec_xz = {
    .name = "xz",
    .step_size = 64 * KIB,
    .zero_padding = true,
#ifdef HAVE_XZ
    .decoder = {create, decoder_begin, step, destroy},
    .encoder = {create, encoder_begin, step, destroy},
#endif
#ifdef HAVE_XZ_5_4
    .begin_threaded = begin_threaded,
#endif
};

const struct codec codec_lzma = {
    .name = "lzma",
    .step_size = 64 * KIB,
#ifdef HAVE_XZ
    .decoder = {create, lzma_begin, step, destroy},
#endif
};

const struct codec codec_lzip = {
    .name = "lzip",
    .step_size = 64 * KIB,
#ifdef HAVE_XZ_5_4
    .decoder = {create, lzip_begin, step, destroy},
#endif
};
