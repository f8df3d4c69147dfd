#include "codec/codec.h"

bool codec_is_blank(const struct codec *codec, const uint8_t *data, size_t size, bool *blank)
{
    uint8_t first;
    struct codec_io io = {.in = data, .in_size = size, .out = &first, .out_size = 1};
    void *state = codec->decoder.create();
    bool ready = state != NULL;
    enum status status = STATUS_END;
    /* A step may use nothing, so their number is bounded too. */
    for (size_t steps = 0;
         ready && status != STATUS_ERROR && io.in_size > 0 && io.out_size > 0 && steps < size;
         steps++)
        if (status != STATUS_END || (ready = codec->decoder.begin(state)))
            status = codec->decoder.step(state, &io);
    if (state)
        codec->decoder.destroy(state);
    *blank = status == STATUS_END && io.out_size == 1;
    return ready;
}
