/* One streaming interface over the compression libraries, for both directions. */
#pragma once

#include "base/bytes.h"
#include "base/status.h"

/* A step moves `in` and `out` past what it used, and lowers the sizes to match. */
struct codec_io {
    const uint8_t *in;
    size_t in_size;
    uint8_t *out;
    size_t out_size;
    bool last;         /* no input follows this; an encoder closes the member */
    const char *cause; /* after STATUS_ERROR; a static string */
};

struct coder {
    void *(*create)(void);
    /* Prepares for a member; called before the first one too. */
    bool (*begin)(void *state);
    /* OK to go on, END when the member is whole, or ERROR. */
    enum status (*step)(void *state, struct codec_io *io);
    void (*destroy)(void *state);
};

enum { CODEC_HEAD_SIZE = 16 };

struct codec {
    const char *name;
    size_t step_size;              /* plain bytes that take about a millisecond or less to code */
    bool zero_padding;             /* zero bytes may follow a member */
    struct coder decoder, encoder; /* `create` is NULL in a build without the library */
    /* If set: NULL, or why a file may not end with a member that began with `head`, which is
     * CODEC_HEAD_SIZE bytes padded with zeros. Its last `empty_members` had no content. */
    const char *(*check_last)(const uint8_t *head, uint64_t empty_members);
    /* If set: replaces the decoder's `begin`, to use threads of the library's own. A step may then
     * hold output back until it is given `last`. */
    bool (*begin_threaded)(void *state, unsigned threads);
};

extern const struct codec codec_gzip, codec_bzip2, codec_zstd, codec_xz, codec_lz4;
/* These have no encoder. */
extern const struct codec codec_deflate, codec_zlib, codec_lzma, codec_lzip, codec_brotli,
    codec_snappy, codec_hadoop_snappy, codec_hadoop_lz4;

/* The `check_last` of gzip, whichever library decodes it. */
const char *gzip_check_last(const uint8_t *head, uint64_t empty_members);

/* Continues a CRC-32, which begins as 0. */
uint32_t gzip_checksum(uint32_t checksum, struct span bytes);

static inline void codec_advance(struct codec_io *io, size_t used, size_t made)
{
    if (used > 0)
        io->in += used;
    io->in_size -= used;
    io->out += made;
    io->out_size -= made;
}
