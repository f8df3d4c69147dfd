/* gzip, zlib's own format and bare deflate, through ISA-L where the build has it; see zlib.c
 * otherwise. */
#include "codec/codec.h"

/* bgzip ends with an empty member, since a file cut between two would otherwise look whole. */
const char *gzip_check_last(const uint8_t *head, uint64_t empty_members)
{
    bool bgzf = (head[3] & 4) && memcmp(head + 12, "BC\2\0", 4) == 0;
    return bgzf && empty_members == 0 ? "BGZF's last empty block is missing" : NULL;
}

#ifdef HAVE_ISAL
#include <isa-l/crc.h>
#include <isa-l/igzip_lib.h>

uint32_t gzip_checksum(uint32_t checksum, struct span bytes)
{
    return crc32_gzip_refl(checksum, bytes.data, bytes.size);
}

struct decoder {
    struct inflate_state stream;
    struct isal_gzip_header header;
    bool in_header;
};

static void *decoder_create(void)
{
    return calloc(1, sizeof(struct decoder));
}

static bool decoder_begin(void *state)
{
    struct decoder *decoder = state;
    isal_inflate_init(&decoder->stream);
    isal_gzip_header_init(&decoder->header);
    /* The header is read apart: isal_inflate() forgets its flags when it arrives in chunks. */
    decoder->stream.crc_flag = ISAL_GZIP_NO_HDR_VER;
    decoder->in_header = true;
    return true;
}

static bool deflate_begin(void *state)
{
    isal_inflate_init(&((struct decoder *)state)->stream);
    return true;
}

static bool zlib_begin(void *state)
{
    deflate_begin(state);
    ((struct decoder *)state)->stream.crc_flag = ISAL_ZLIB;
    return true;
}

/* ISA-L takes up to 8 bytes before it needs them, which may lie beyond the member. It needs all
 * that it holds only when it has stopped for want of input. */
static void return_unneeded(struct inflate_state *stream, size_t offered)
{
    if (stream->tmp_in_size > 0 ||
        (stream->avail_out > 0 && stream->block_state != ISAL_BLOCK_FINISH))
        return;
    uint32_t size =
        (uint32_t)size_min((size_t)stream->read_in_length / 8, offered - stream->avail_in);
    if (size == 0)
        return;
    stream->avail_in += size;
    stream->read_in_length -= 8 * (int32_t)size;
    stream->read_in &= ((uint64_t)1 << stream->read_in_length) - 1;
}

static enum status decoder_step(void *state, struct codec_io *io)
{
    struct decoder *decoder = state;
    struct inflate_state *stream = &decoder->stream;
    stream->next_in = (uint8_t *)io->in;
    stream->avail_in = (uint32_t)io->in_size;
    stream->next_out = io->out;
    stream->avail_out = (uint32_t)io->out_size;
    int result = ISAL_DECOMP_OK;
    if (decoder->in_header) {
        result = isal_read_gzip_header(stream, &decoder->header);
        decoder->in_header = result != ISAL_DECOMP_OK;
    }
    if (!decoder->in_header)
        result = isal_inflate(stream);
    if (result < 0 ||
        result == ISAL_NEED_DICT) { /* the stream's counts cannot be trusted after this */
        io->cause = result == ISAL_INCORRECT_CHECKSUM ? "incorrect checksum" : "invalid data";
        return STATUS_ERROR;
    }
    if (stream->crc_flag != ISAL_GZIP_NO_HDR_VER) /* its trailer is as long as that */
        return_unneeded(stream, io->in_size);
    codec_advance(io, io->in_size - stream->avail_in, io->out_size - stream->avail_out);
    return stream->block_state == ISAL_BLOCK_FINISH ? STATUS_END : STATUS_OK;
}

struct encoder {
    struct isal_zstream stream;
    uint8_t tables[ISAL_DEF_LVL2_DEFAULT];
};

static void *encoder_create(void)
{
    return calloc(1, sizeof(struct encoder));
}

static bool encoder_begin(void *state)
{
    struct encoder *encoder = state;
    isal_deflate_init(&encoder->stream);
    encoder->stream.level = 2;
    encoder->stream.level_buf = encoder->tables;
    encoder->stream.level_buf_size = sizeof encoder->tables;
    encoder->stream.gzip_flag = IGZIP_GZIP;
    return true;
}

static enum status encoder_step(void *state, struct codec_io *io)
{
    struct isal_zstream *stream = &((struct encoder *)state)->stream;
    stream->next_in = (uint8_t *)io->in;
    stream->avail_in = (uint32_t)io->in_size;
    stream->next_out = io->out;
    stream->avail_out = (uint32_t)io->out_size;
    stream->end_of_stream = io->last;
    if (isal_deflate(stream) != COMP_OK) {
        io->cause = "the encoder failed";
        return STATUS_ERROR;
    }
    codec_advance(io, io->in_size - stream->avail_in, io->out_size - stream->avail_out);
    return stream->internal_state.state == ZSTATE_END ? STATUS_END : STATUS_OK;
}

const struct codec codec_zlib = {
    .name = "zlib",
    .step_size = 256 * KIB,
    .decoder = {decoder_create, zlib_begin, decoder_step, free},
};

const struct codec codec_deflate = {
    .name = "deflate",
    .step_size = 256 * KIB,
    .decoder = {decoder_create, deflate_begin, decoder_step, free},
};

const struct codec codec_gzip = {
    .name = "gzip",
    .step_size = 256 * KIB,
    .zero_padding = true,
    .decoder = {decoder_create, decoder_begin, decoder_step, free},
    .encoder = {encoder_create, encoder_begin, encoder_step, free},
    .check_last = gzip_check_last,
};
#endif
