#include "codec/codec.h"

#ifdef HAVE_BROTLI
#include <brotli/decode.h>

/* The library's state cannot be reset, so each member gets a new one. */
struct decoder {
    BrotliDecoderState *stream;
};

static void *create(void)
{
    return calloc(1, sizeof(struct decoder));
}

static bool begin(void *state)
{
    struct decoder *decoder = state;
    BrotliDecoderDestroyInstance(decoder->stream);
    decoder->stream = BrotliDecoderCreateInstance(NULL, NULL, NULL);
    return decoder->stream &&
           BrotliDecoderSetParameter(decoder->stream, BROTLI_DECODER_PARAM_LARGE_WINDOW, 1);
}

static enum status step(void *state, struct codec_io *io)
{
    BrotliDecoderResult result = BrotliDecoderDecompressStream(
        ((struct decoder *)state)->stream, &io->in_size, &io->in, &io->out_size, &io->out, NULL);
    if (result != BROTLI_DECODER_RESULT_ERROR)
        return result == BROTLI_DECODER_RESULT_SUCCESS ? STATUS_END : STATUS_OK;
    io->cause = "invalid data, or too little memory";
    return STATUS_ERROR;
}

static void destroy(void *state)
{
    BrotliDecoderDestroyInstance(((struct decoder *)state)->stream);
    free(state);
}
#endif

const struct codec codec_brotli = {
    .name = "brotli",
    .step_size = 256 * KIB,
#ifdef HAVE_BROTLI
    .decoder = {create, begin, step, destroy},
#endif
};
