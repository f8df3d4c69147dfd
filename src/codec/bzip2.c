#include "codec/codec.h"

#ifdef HAVE_BZIP2
#include <bzlib.h>
#include <sys/mman.h>

#define HUGE_PAGE (2 * MIB)

/* The decoder walks a table of up to 3.6 MB at random, which in small pages mostly misses the TLB.
 */
static void *allocate(void *unused, int count, int item_size)
{
    (void)unused;
    size_t size = (size_t)count * (size_t)item_size;
    if (size < HUGE_PAGE)
        return malloc(size);
    size += -size % HUGE_PAGE;
    void *memory = aligned_alloc(HUGE_PAGE, size);
    if (memory)
        madvise(memory, size, MADV_HUGEPAGE);
    return memory;
}

static void *create(void)
{
    bz_stream *stream = calloc(1, sizeof *stream);
    if (stream)
        stream->bzalloc = allocate;
    return stream;
}

static void point(bz_stream *stream, const struct codec_io *io)
{
    stream->next_in = (char *)io->in;
    stream->avail_in = (unsigned)io->in_size;
    stream->next_out = (char *)io->out;
    stream->avail_out = (unsigned)io->out_size;
}

static enum status conclude(const bz_stream *stream, struct codec_io *io, int result)
{
    codec_advance(io, io->in_size - stream->avail_in, io->out_size - stream->avail_out);
    if (result >= 0)
        return result == BZ_STREAM_END ? STATUS_END : STATUS_OK;
    io->cause = result == BZ_MEM_ERROR ? "out of memory" : "invalid data or incorrect checksum";
    return STATUS_ERROR;
}

static bool decoder_begin(void *state)
{
    BZ2_bzDecompressEnd(state);
    return BZ2_bzDecompressInit(state, 0, 0) == BZ_OK;
}

static enum status decoder_step(void *state, struct codec_io *io)
{
    point(state, io);
    return conclude(state, io, BZ2_bzDecompress(state));
}

static void decoder_destroy(void *state)
{
    BZ2_bzDecompressEnd(state);
    free(state);
}

static bool encoder_begin(void *state)
{
    /* The smallest block holds a usual body, and sorting a larger one would stall the loop. */
    BZ2_bzCompressEnd(state);
    return BZ2_bzCompressInit(state, 1, 0, 0) == BZ_OK;
}

static enum status encoder_step(void *state, struct codec_io *io)
{
    point(state, io);
    return conclude(state, io, BZ2_bzCompress(state, io->last ? BZ_FINISH : BZ_RUN));
}

static void encoder_destroy(void *state)
{
    BZ2_bzCompressEnd(state);
    free(state);
}
#endif

const struct codec codec_bzip2 = {
    .name = "bzip2",
    .step_size = 16 * KIB,
#ifdef HAVE_BZIP2
    .decoder = {create, decoder_begin, decoder_step, decoder_destroy},
    .encoder = {create, encoder_begin, encoder_step, encoder_destroy},
#endif
};
