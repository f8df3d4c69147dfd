/* gzip, zlib's own format and bare deflate, in a build without ISA-L. */
#include "codec/codec.h"

#ifndef HAVE_ISAL
#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW = MAX_WBITS + 16 };

static enum status run(z_stream *stream, struct codec_io *io, int (*code)(z_stream *, int),
                       int flush)
{
    stream->next_in = io->in;
    stream->avail_in = (uInt)io->in_size;
    stream->next_out = io->out;
    stream->avail_out = (uInt)io->out_size;
    int result = code(stream, flush);
    codec_advance(io, io->in_size - stream->avail_in, io->out_size - stream->avail_out);
    if (result == Z_OK || result == Z_BUF_ERROR)
        return STATUS_OK;
    io->cause = stream->msg ? stream->msg : zError(result);
    return result == Z_STREAM_END ? STATUS_END : STATUS_ERROR;
}

static void *decoder_create(void)
{
    z_stream *stream = calloc(1, sizeof *stream);
    if (stream && inflateInit2(stream, GZIP_WINDOW) == Z_OK)
        return stream;
    free(stream);
    return NULL;
}

static bool zlib_begin(void *state)
{
    return inflateReset2(state, MAX_WBITS) == Z_OK;
}

static bool deflate_begin(void *state)
{
    return inflateReset2(state, -MAX_WBITS) == Z_OK;
}

static enum status decoder_step(void *state, struct codec_io *io)
{
    return run(state, io, inflate, Z_NO_FLUSH);
}

static void decoder_destroy(void *state)
{
    inflateEnd(state);
    free(state);
}

const struct codec codec_zlib = {
    .name = "zlib",
    .step_size = 128 * KIB,
    .decoder = {decoder_create, zlib_begin, decoder_step, decoder_destroy},
};

const struct codec codec_deflate = {
    .name = "deflate",
    .step_size = 128 * KIB,
    .decoder = {decoder_create, deflate_begin, decoder_step, decoder_destroy},
};

uint32_t gzip_checksum(uint32_t checksum, struct span bytes)
{
    return bytes.size > 0 ? (uint32_t)crc32_z(checksum, bytes.data, bytes.size) : checksum;
}

static bool decoder_begin(void *state)
{
    return inflateReset(state) == Z_OK;
}

static void *encoder_create(void)
{
    z_stream *stream = calloc(1, sizeof *stream);
    if (stream &&
        deflateInit2(stream, Z_BEST_SPEED, Z_DEFLATED, GZIP_WINDOW, 8, Z_DEFAULT_STRATEGY) == Z_OK)
        return stream;
    free(stream);
    return NULL;
}

static bool encoder_begin(void *state)
{
    return deflateReset(state) == Z_OK;
}

static enum status encoder_step(void *state, struct codec_io *io)
{
    return run(state, io, deflate, io->last ? Z_FINISH : Z_NO_FLUSH);
}

static void encoder_destroy(void *state)
{
    deflateEnd(state);
    free(state);
}

const struct codec codec_gzip = {
    .name = "gzip",
    .step_size = 128 * KIB,
    .zero_padding = true,
    .decoder = {decoder_create, decoder_begin, decoder_step, decoder_destroy},
    .encoder = {encoder_create, encoder_begin, encoder_step, encoder_destroy},
    .check_last = gzip_check_last,
};
#endif
