/* Sections of bzip2 blocks.
 *
 * A stream is "BZh" and a level, then blocks, then an end. Each block and the end begin with 48
 * bits of signature and a checksum, at any bit. The end's checksum is made of those of the blocks.
 *
 * libbz2 gets each block as the start of a stream, moved to a whole byte, and only as far as the
 * next signature. It gives no output before it has all of a block, so output shows that this
 * signature is a true one. It then gets the signature too, and refuses it unless the block ended
 * just there. */
#include "source/decoder.h"
#include "source/sections/section_format.h"

static const uint64_t BLOCK_SIGNATURE = 0x314159265359, END_SIGNATURE = 0x177245385090;
enum { SIGNATURE_BITS = 48, CHECKSUM_BITS = 32, SIGNATURE_BYTES = 7, HEADER_SIZE = 4 };
#define NO_BIT SIZE_MAX
/* 900,000 symbols of 20 bits are less. */
#define BLOCK_LIMIT (3 * MIB)

static const char INVALID[] = "invalid data or incorrect checksum";

struct blocks {
    struct source source;
    void *state;
    enum { AT_HEADER, AT_SIGNATURE, IN_BLOCK } phase;
    uint64_t offset, stream_start; /* in the file: of the bytes at hand, and of the latest header */
    char header[HEADER_SIZE];

    /* Bits count from the first byte at hand. */
    size_t start, end; /* of the block; its end is a guess until it has output */
    size_t moved;      /* how many of its bytes have been put in `input` */
    struct buffer input;
    bool has_output;

    /* The section's first stream may have begun in another, so chain() checks its checksum. */
    uint32_t checksum, first_missing;
    uint64_t first_blocks, first_end;
    bool has_first_ended;
};

/* Up to 56 bits, with zeros beyond the data. */
static uint64_t bits_at(struct span data, size_t bit, unsigned count)
{
    uint64_t word = 0;
    memcpy(&word, data.data + bit / 8, size_min(8, data.size - bit / 8));
    return be64toh(word) << bit % 8 >> (64 - count);
}

static size_t find_signature(struct span data, size_t from, bool or_end)
{
    /* A signature covers the whole of its second byte, which can thus have only these values. */
    bool is_second[256] = {0};
    for (unsigned shift = 0; shift < 8; shift++)
        is_second[(uint8_t)(BLOCK_SIGNATURE >> (32 + shift))] =
            is_second[(uint8_t)(END_SIGNATURE >> (32 + shift))] = true;
    for (size_t at = from / 8; at + SIGNATURE_BYTES <= data.size; at++) {
        if (!is_second[data.data[at + 1]])
            continue;
        uint64_t word = bits_at(data, 8 * at, 56);
        for (size_t bit = size_max(from, 8 * at); bit < 8 * at + 8; bit++) {
            uint64_t found = word << (8 + bit % 8) >> (64 - SIGNATURE_BITS);
            if (found == BLOCK_SIGNATURE || (or_end && found == END_SIGNATURE))
                return bit;
        }
    }
    return NO_BIT;
}

static size_t find(struct span data, size_t from)
{
    return size_min(find_signature(data, 8 * from, false) / 8, data.size);
}

static struct span at_hand(const struct blocks *blocks)
{
    return (struct span){blocks->source.inner->data, blocks->source.inner->size};
}

static enum status damaged(const struct blocks *blocks, const char *cause, struct error *error)
{
    return decoder_refuse(blocks->source.name, "bzip2", blocks->stream_start, blocks->offset, cause,
                          error);
}

static enum status refuse_invalid(const struct blocks *blocks, struct error *error)
{
    return damaged(blocks, INVALID, error);
}

static enum status need_more(struct blocks *blocks, struct error *error)
{
    enum status status = source_more(blocks->source.inner, error);
    return status == STATUS_END ? damaged(blocks, "it is truncated", error) : status;
}

static void move_to(struct blocks *blocks, size_t bit)
{
    source_consume(blocks->source.inner, bit / 8);
    blocks->offset += bit / 8;
    blocks->start = bit % 8;
}

static enum status take_header(struct blocks *blocks, struct error *error)
{
    struct span data = at_hand(blocks);
    blocks->stream_start = blocks->offset;
    if (data.size == 0)
        return source_more(blocks->source.inner, error);
    if (memcmp(data.data, "BZh", size_min(data.size, 3)) != 0)
        return refuse_invalid(blocks, error);
    if (data.size < HEADER_SIZE)
        return need_more(blocks, error);
    if (data.data[3] < '1' || data.data[3] > '9')
        return refuse_invalid(blocks, error);
    memcpy(blocks->header, data.data, HEADER_SIZE);
    move_to(blocks, 8 * (size_t)HEADER_SIZE);
    blocks->phase = AT_SIGNATURE;
    return STATUS_OK;
}

static uint32_t rotate(uint32_t value, uint64_t count)
{
    return value << count % 32 | value >> (32 - count % 32) % 32;
}

static enum status end_stream(struct blocks *blocks, uint32_t checksum, struct error *error)
{
    if (!blocks->has_first_ended) {
        blocks->first_missing = blocks->checksum ^ checksum;
        blocks->first_end = blocks->offset;
    } else if (blocks->checksum != checksum) {
        return refuse_invalid(blocks, error);
    }
    blocks->has_first_ended = true;
    blocks->checksum = 0;
    move_to(blocks, (blocks->start + SIGNATURE_BITS + CHECKSUM_BITS + 7) / 8 * 8);
    blocks->phase = AT_HEADER;
    return STATUS_OK;
}

static enum status take_signature(struct blocks *blocks, struct error *error)
{
    struct span data = at_hand(blocks);
    if (8 * data.size < blocks->start + SIGNATURE_BITS + CHECKSUM_BITS)
        return need_more(blocks, error);
    uint64_t signature = bits_at(data, blocks->start, SIGNATURE_BITS);
    uint32_t checksum = (uint32_t)bits_at(data, blocks->start + SIGNATURE_BITS, CHECKSUM_BITS);
    if (signature == END_SIGNATURE)
        return end_stream(blocks, checksum, error);
    if (signature != BLOCK_SIGNATURE)
        return refuse_invalid(blocks, error);
    blocks->checksum = rotate(blocks->checksum, 1) ^ checksum;
    blocks->first_blocks += !blocks->has_first_ended;
    blocks->phase = IN_BLOCK;
    blocks->end = blocks->start;
    blocks->moved = blocks->has_output = 0;
    buffer_clear(&blocks->input);
    buffer_append(&blocks->input, blocks->header, HEADER_SIZE);
    return codec_bzip2.decoder.begin(blocks->state) ? STATUS_OK : error_no_memory(error);
}

/* Gives libbz2 the block as far as `bit`, and one step. END says that it has no more output. */
static enum status decode_to(struct blocks *blocks, size_t bit, struct error *error)
{
    size_t size = (bit - blocks->start + 7) / 8 - blocks->moved;
    uint8_t *room = buffer_reserve(&blocks->input, size + 8);
    if (!room)
        return error_no_memory(error);
    for (size_t at = 0; at < size; at += 7) {
        size_t from = blocks->start + 8 * (blocks->moved + at);
        uint64_t word = htobe64(bits_at(at_hand(blocks), from, 56) << 8);
        memcpy(room + at, &word, 8);
    }
    buffer_commit(&blocks->input, size);
    blocks->moved += size;

    size_t step = 4 * codec_bzip2.step_size, offered = buffer_size(&blocks->input);
    struct codec_io io = {.in = buffer_data(&blocks->input), .in_size = offered, .out_size = step};
    io.out = source_reserve(&blocks->source, step, error);
    if (!io.out)
        return STATUS_ERROR;
    if (codec_bzip2.decoder.step(blocks->state, &io) == STATUS_ERROR)
        return damaged(blocks, io.cause, error);
    buffer_consume(&blocks->input, offered - io.in_size);
    source_commit(&blocks->source, step - io.out_size);
    blocks->has_output |= io.out_size < step;
    return io.out_size > 0 ? STATUS_END : STATUS_OK;
}

static enum status continue_block(struct blocks *blocks, struct error *error)
{
    if (!blocks->has_output) {
        size_t end = find_signature(at_hand(blocks), blocks->end + 1, true);
        if (end == NO_BIT)
            return at_hand(blocks).size > BLOCK_LIMIT ? refuse_invalid(blocks, error)
                                                      : need_more(blocks, error);
        blocks->end = end;
    }
    enum status status = decode_to(blocks, blocks->end, error);
    if (status != STATUS_END || !blocks->has_output)
        return status == STATUS_ERROR ? status : STATUS_OK;
    if (decode_to(blocks, blocks->end + SIGNATURE_BITS, error) == STATUS_ERROR)
        return STATUS_ERROR;
    move_to(blocks, blocks->end);
    blocks->phase = AT_SIGNATURE;
    return STATUS_OK;
}

static enum status blocks_more(struct source *source, struct error *error)
{
    struct blocks *blocks = (struct blocks *)source;
    return (blocks->phase == AT_HEADER      ? take_header
            : blocks->phase == AT_SIGNATURE ? take_signature
                                            : continue_block)(blocks, error);
}

static void blocks_close(struct source *source)
{
    struct blocks *blocks = (struct blocks *)source;
    if (blocks->state)
        codec_bzip2.decoder.destroy(blocks->state);
    buffer_free(&blocks->input);
}

static struct source *open_blocks(struct source *feed, const struct file_kind *kind,
                                  uint64_t offset, struct error *error)
{
    static const struct source_methods METHODS = {blocks_more, blocks_close};
    struct blocks *blocks = source_create_filter(sizeof *blocks, &METHODS, feed, error);
    if (!blocks)
        return NULL;
    blocks->offset = offset;
    blocks->phase = offset == 0 ? AT_HEADER : AT_SIGNATURE;
    struct span head = {feed->data, size_min(feed->size, SIGNATURE_BYTES)};
    blocks->start = offset == 0 ? 0 : find_signature(head, 0, false) % 8;
    memcpy(blocks->header, "BZh9", HEADER_SIZE); /* the level only limits a block's size */
    blocks->state = kind->codec->decoder.create();
    if (blocks->state)
        return &blocks->source;
    error_no_memory(error);
    source_close(&blocks->source);
    return NULL;
}

static bool is_at_signature(const struct source *decoder)
{
    const struct blocks *blocks = (const struct blocks *)decoder;
    return blocks->phase == AT_SIGNATURE && at_hand(blocks).size == SIGNATURE_BYTES &&
           bits_at(at_hand(blocks), blocks->start, SIGNATURE_BITS) == BLOCK_SIGNATURE;
}

static enum status chain(const struct source *decoder, uint32_t *carried, struct error *error)
{
    const struct blocks *blocks = (const struct blocks *)decoder;
    uint32_t earlier = rotate(*carried, blocks->first_blocks);
    *carried = blocks->checksum ^ (blocks->has_first_ended ? 0 : earlier);
    return !blocks->has_first_ended || earlier == blocks->first_missing
               ? STATUS_OK
               : decoder_refuse(decoder->name, "bzip2", 0, blocks->first_end, INVALID, error);
}

const struct section_format bzip2_sections = {
    .least_size = 64 * KIB,
    .overlap = SIGNATURE_BYTES,
    .find = find,
    .open = open_blocks,
    .is_at_signature = is_at_signature,
    .chain = chain,
};
