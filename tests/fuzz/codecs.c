/* The decoders that have no signature to find them by, and the judges of a tar's and a zip's end.
 */
#include <string.h>

#include "codec/file_kind.h"
#include "fuzz.h"
#include "source/archive/tar_end.h"
#include "source/archive/zip_directory.h"

/* A member may ask for a window of gigabytes, which takes the sanitizers long to set up. */
static bool asks_for_much(const struct codec *codec, const uint8_t *data, size_t size)
{
    return (codec == &codec_lzma && size > 4 && (data[4] > 0 || data[3] > 15)) ||
           (codec == &codec_lzip && size > 5 && (data[5] & 31) > 20) ||
           (codec == &codec_brotli && size > 0 && (data[0] == 0x11 || (data[0] & 9) == 9));
}

static void decode(const struct codec *codec, const uint8_t *data, size_t size, size_t piece)
{
    static uint8_t out[64 * KIB];
    const struct coder *decoder = &codec->decoder;
    void *state = decoder->create();
    enum status status = STATUS_END;
    /* The cap stops a small input that unpacks to gigabytes. */
    for (int steps = 0; steps < 300 && size > 0 && status != STATUS_ERROR; steps++) {
        if (status == STATUS_END && asks_for_much(codec, data, size))
            break;
        REQUIRE(status == STATUS_OK || decoder->begin(state));
        size_t offered = size_min(size, piece);
        struct codec_io io = {.in = data, .in_size = offered, .out = out, .out_size = sizeof out};
        status = decoder->step(state, &io);
        REQUIRE(status != STATUS_ERROR || io.cause);
        REQUIRE(io.in_size <= offered && io.out == out + sizeof out - io.out_size);
        REQUIRE(status != STATUS_OK || io.in_size < offered || io.out > out);
        data += offered - io.in_size;
        size -= offered - io.in_size;
    }
    decoder->destroy(state);
}

static void judge_ends(const uint8_t *data, size_t size)
{
    struct tar_end end = {0};
    for (size_t at = 0; at < size; at += TAR_BLOCK)
        tar_end_feed(&end, at, data + at, size_min(TAR_BLOCK, size - at));
    tar_end_reach(&end, 0);
    REQUIRE(tar_end_check(&end, size) || end.content_end == 0);

    struct zip_directory directory = {0};
    struct zip_entry entry;
    REQUIRE(zip_find_directory(&directory, data, size, size) || size >= 22);
    FILE *file = fopen(fuzz_file(data, size), "rb");
    REQUIRE(file);
    while (zip_read_entry(&directory, fileno(file), &entry))
        REQUIRE(directory.next_entry > 0);
    fclose(file);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const NAMES[] = {".deflate", ".lzma",   ".lz", ".br",
                                        ".sz",      ".snappy", ".lz4"};
    if (size < 2)
        return 0;
    size_t choice = data[0] % (COUNT_OF(NAMES) + 1), piece = 1 + (size_t)data[1] * data[1];
    data += 2, size -= 2;
    if (choice == COUNT_OF(NAMES)) {
        judge_ends(data, size);
        return 0;
    }
    const struct file_kind *kind =
        file_kind_judge(file_suffix_of(NAMES[choice], strlen(NAMES[choice])), data, size, false);
    if (kind && kind->codec && kind->codec->decoder.create)
        decode(kind->codec, data, size, piece);
    return 0;
}
