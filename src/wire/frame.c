#include "wire/frame.h"

#ifdef HAVE_ZSTD
#include <zstd.h>

/* The client breaks on a zstd block of over about 65,000 compressed bytes, and on a checksum. */
#define CHUNK (60 * KIB)

bool frame_write_some(struct frame_writer **writer, const struct block *block, size_t *position,
                      struct buffer *out)
{
    if (!*writer)
        *writer = (struct frame_writer *)ZSTD_createCCtx();
    ZSTD_CCtx *context = (ZSTD_CCtx *)*writer;
    if (!context)
        return false;
    if (*position == 0) {
        ZSTD_CCtx_reset(context, ZSTD_reset_session_only);
        ZSTD_CCtx_setParameter(context, ZSTD_c_compressionLevel, 1);
        ZSTD_CCtx_setPledgedSrcSize(context, block->size);
    }
    ZSTD_inBuffer in = {block->data + *position, size_min(block->size - *position, CHUNK), 0};
    size_t bound = ZSTD_compressBound(in.size) + KIB;
    ZSTD_outBuffer room = {buffer_reserve(out, bound), bound, 0};
    *position += in.size;
    ZSTD_EndDirective ending = *position == block->size ? ZSTD_e_end : ZSTD_e_flush;
    if (!room.dst || ZSTD_compressStream2(context, &room, &in, ending) != 0)
        return false;
    buffer_commit(out, room.pos);
    return true;
}

void frame_writer_free(struct frame_writer *writer)
{
    ZSTD_freeCCtx((ZSTD_CCtx *)writer);
}

#else
/* --compress is refused at start-up in this build. */

bool frame_write_some(struct frame_writer **writer, const struct block *block, size_t *position,
                      struct buffer *out)
{
    (void)writer, (void)block, (void)position, (void)out;
    return false;
}

void frame_writer_free(struct frame_writer *writer)
{
    (void)writer;
}
#endif
