#include "columnar/parquet/unpack.h"

#ifdef HAVE_LZ4
#include <lz4.h>
#endif
#ifdef HAVE_SNAPPY
#include <snappy-c.h>
#endif
#ifdef HAVE_ZSTD
#include <zstd.h>
#endif

const char UNPACK_DAMAGED[] = "a page does not decompress";
static const char NO_MEMORY[] = "out of memory";

/* A page may be several members. The decoders are kept for the life of the process. */
static const char *unpack_stream(const struct codec *codec, void **state, struct span packed,
                                 size_t size, struct buffer *out)
{
    if (!*state && !(*state = codec->decoder.create()))
        return NO_MEMORY;
    struct codec_io io = {.in = packed.data, .in_size = packed.size};
    enum status status = STATUS_END;
    for (size_t made = 0; status != STATUS_END || io.in_size > 0 || made < size;) {
        if (status == STATUS_END && (io.in_size == 0 || !codec->decoder.begin(*state)))
            return UNPACK_DAMAGED;
        size_t room = size_min(size - made + 1, size_max(made, 64 * packed.size)),
               offered = io.in_size;
        io.out = buffer_reserve(out, io.out_size = room);
        if (!io.out)
            return NO_MEMORY;
        status = codec->decoder.step(*state, &io);
        buffer_commit(out, room - io.out_size);
        made += room - io.out_size;
        if (status == STATUS_ERROR || made > size ||
            (status == STATUS_OK && io.out_size == room && io.in_size == offered))
            return UNPACK_DAMAGED;
    }
    return NULL;
}

/* A codec that fills the whole of `out` in one call, or fails. */
struct block_codec {
    bool (*unpack)(struct span packed, char *out, size_t size); /* NULL if it is not built in */
    size_t greatest_ratio;
    const char *missing;
};

#ifdef HAVE_SNAPPY
static bool unpack_snappy(struct span packed, char *out, size_t size)
{
    size_t made = size;
    return snappy_uncompress((const char *)packed.data, packed.size, out, &made) == SNAPPY_OK &&
           made == size;
}
#else
#define unpack_snappy NULL
#endif

#ifdef HAVE_LZ4
static bool unpack_lz4(struct span packed, char *out, size_t size)
{
    return LZ4_decompress_safe((const char *)packed.data, out, (int)packed.size, (int)size) ==
           (int)size;
}
#else
#define unpack_lz4 NULL
#endif

#ifdef HAVE_ZSTD
/* As a stream, it would allocate whatever window a frame claims. */
static bool unpack_zstd(struct span packed, char *out, size_t size)
{
    static ZSTD_DCtx *context;
    context = context ? context : ZSTD_createDCtx();
    return context && ZSTD_decompressDCtx(context, out, size, packed.data, packed.size) == size;
}
#else
#define unpack_zstd NULL
#endif

static const struct block_codec SNAPPY_BLOCK = {unpack_snappy, 32, "this build has no snappy"},
                                LZ4_BLOCK = {unpack_lz4, 256, "this build has no lz4"},
                                ZSTD_BLOCK = {unpack_zstd, 32768, "this build has no zstd"};

static const char *unpack_block(const struct block_codec *codec, struct span packed, size_t size,
                                struct buffer *out)
{
    if (!codec->unpack || size / codec->greatest_ratio > packed.size)
        return codec->unpack ? UNPACK_DAMAGED : codec->missing;
    char *room = (char *)buffer_reserve(out, size);
    if (!room || !codec->unpack(packed, room, size))
        return room ? UNPACK_DAMAGED : NO_MEMORY;
    buffer_commit(out, size);
    return NULL;
}

/* Writers have meant three framings by this one number. */
static const char *unpack_any_lz4(struct span packed, size_t size, struct buffer *out)
{
    static void *hadoop, *frame;
    size_t before = out->end;
    if (codec_lz4.decoder.create && !unpack_stream(&codec_hadoop_lz4, &hadoop, packed, size, out))
        return NULL;
    if (hadoop)
        codec_hadoop_lz4.decoder.destroy(hadoop); /* it may hold part of a chunk */
    hadoop = NULL;
    out->end = before;
    if (codec_lz4.decoder.create && !unpack_stream(&codec_lz4, &frame, packed, size, out))
        return NULL;
    out->end = before;
    return unpack_block(&LZ4_BLOCK, packed, size, out);
}

const char *unpack_page(int64_t codec, struct span packed, size_t size, struct buffer *out)
{
    static void *gzip, *brotli;
    if (packed.size == 0 && size == 0)
        return NULL;
    switch (codec) {
    case CODEC_SNAPPY:
        return unpack_block(&SNAPPY_BLOCK, packed, size, out);
    case CODEC_GZIP:
        return unpack_stream(&codec_gzip, &gzip, packed, size, out);
    case CODEC_BROTLI:
        return codec_brotli.decoder.create
                   ? unpack_stream(&codec_brotli, &brotli, packed, size, out)
                   : "this build has no brotli";
    case CODEC_ZSTD:
        return unpack_block(&ZSTD_BLOCK, packed, size, out);
    case CODEC_LZ4:
        return unpack_any_lz4(packed, size, out);
    case CODEC_LZ4_RAW:
        return unpack_block(&LZ4_BLOCK, packed, size, out);
    default:
        return codec == CODEC_LZO ? "the LZO codec is not supported" : "its codec is not known";
    }
}

const struct coder *unpack_decoder(int64_t codec)
{
    const struct codec *stream = codec == CODEC_GZIP     ? &codec_gzip
                                 : codec == CODEC_ZSTD   ? &codec_zstd
                                 : codec == CODEC_BROTLI ? &codec_brotli
                                                         : NULL;
    return stream && stream->decoder.create ? &stream->decoder : NULL;
}
