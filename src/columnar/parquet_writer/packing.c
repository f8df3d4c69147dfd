#include "columnar/parquet_writer/packing.h"

#include "columnar/parquet_writer/thrift_out.h"

#ifdef HAVE_SNAPPY
#include <snappy-c.h>
#endif
#ifdef HAVE_ZSTD
#include <zstd.h>
#endif

/* A shorter run saves less than its head costs. */
enum { GROUP = 8, LEAST_RUN = 2 * GROUP };

bool page_codec_find(const char *name, enum page_codec *codec)
{
    static const struct {
        const char *name;
        enum page_codec codec;
    } CODECS[] = {
#ifdef HAVE_SNAPPY
        {"snappy", PAGES_SNAPPY},
#endif
#ifdef HAVE_ZSTD
        {"zstd", PAGES_ZSTD},
#endif
        {"none", PAGES_PLAIN}};
    for (size_t i = 0; i < COUNT_OF(CODECS); i++) {
        *codec = CODECS[i].codec;
        if (strcasecmp(name, CODECS[i].name) == 0)
            return true;
    }
    return false;
}

void page_compress(enum page_codec codec, struct span plain, struct buffer *out)
{
    size_t size = plain.size + plain.size / 5 + KIB;
    char *room = (char *)buffer_reserve(out, size);
    bool good = room && codec == PAGES_PLAIN;
    if (good)
        memcpy(room, plain.data, size = plain.size);
#ifdef HAVE_SNAPPY
    if (room && codec == PAGES_SNAPPY)
        good = snappy_compress((const char *)plain.data, plain.size, room, &size) == SNAPPY_OK;
#endif
#ifdef HAVE_ZSTD
    static ZSTD_CCtx *context;
    if (room && codec == PAGES_ZSTD && (context || (context = ZSTD_createCCtx())))
        good = !ZSTD_isError(size = ZSTD_compressCCtx(context, room, size, plain.data, plain.size,
                                                      ZSTD_CLEVEL_DEFAULT));
#endif
    buffer_commit(out, good ? size : 0);
    out->failed |= !good;
}

void bits_append(struct buffer *out, const uint32_t *numbers, size_t count, unsigned width)
{
    size_t size = (count + GROUP - 1) / GROUP * width;
    uint8_t *room = buffer_reserve(out, size + 8);
    if (!room)
        return;
    memset(room, 0, size);
    uint64_t bits = 0;
    unsigned held = 0;
    for (size_t i = 0; i < count; i++) {
        bits |= (uint64_t)numbers[i] << held;
        held += width;
        memcpy(room, &(uint64_t){htole64(bits)}, 8);
        room += held / 8;
        bits >>= held & ~7U;
        held %= 8;
    }
    buffer_commit(out, size);
}

static size_t count_equal(const uint32_t *numbers, size_t count)
{
    size_t run = 1;
    while (run < count && numbers[run] == *numbers)
        run++;
    return run;
}

void runs_append(struct buffer *out, const uint32_t *numbers, size_t count, unsigned width)
{
    while (count > 0) {
        size_t packed = 0, run = 0;
        while (packed < count && (run = count_equal(numbers + packed, count - packed)) < LEAST_RUN)
            packed += GROUP;
        if (packed > 0) {
            put_varint(out, packed / GROUP << 1 | 1);
            packed = size_min(packed, count);
            bits_append(out, numbers, packed, width);
        }
        run = packed < count ? run : 0;
        if (run > 0) {
            put_varint(out, run << 1);
            buffer_append(out, &(uint32_t){htole32(numbers[packed])}, (width + 7) / 8);
        }
        numbers += packed + run;
        count -= packed + run;
    }
}
