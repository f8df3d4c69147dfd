#include "sink/contents.h"

#include "base/system.h"

#define READ_SIZE (32 * KIB)
#define END_SIZE (4 * KIB)
/* Above the members that we write. Beyond it, the whole file is decoded. */
#define SEARCH_LIMIT (4 * MIB)
/* Above a bzip2 block, which gives no text until it is whole. */
#define START_LIMIT (2 * MIB)
enum { MAGIC_SIZE = 3 };

static bool begin_at(struct contents *contents, uint64_t start)
{
    buffer_clear(&contents->text);
    contents->start = contents->position = start;
    contents->in_member = contents->has_whole_member = false;
    contents->is_decoding = true;
    if (contents->decoder)
        contents->codec->decoder.destroy(contents->decoder);
    if (contents->codec)
        contents->decoder = contents->codec->decoder.create();
    return !contents->codec || contents->decoder;
}

/* Adds to the text. END is at the end of the last member, and ERROR at anything unreadable. */
static enum status decode_some(struct contents *contents)
{
    const struct codec *codec = contents->codec;
    uint8_t packed[READ_SIZE];
    size_t size = size_min(sizeof packed, contents->end - contents->position);
    if (size == 0 && !contents->in_member)
        return STATUS_END;
    if (!system_read_at(contents->fd, packed, size, contents->position))
        return STATUS_ERROR;
    if (!codec) {
        buffer_append(&contents->text, packed, size);
        contents->position += size;
        return STATUS_OK;
    }
    struct codec_io io = {packed, size, buffer_reserve(&contents->text, codec->step_size),
                          .out_size = codec->step_size};
    if (!io.out || (!contents->in_member && !codec->decoder.begin(contents->decoder))) {
        contents->text.failed = true;
        return STATUS_ERROR;
    }
    enum status status = codec->decoder.step(contents->decoder, &io);
    buffer_commit(&contents->text, codec->step_size - io.out_size);
    contents->position += size - io.in_size;
    contents->in_member = status != STATUS_END;
    contents->has_whole_member |= status == STATUS_END;
    bool stuck = status == STATUS_OK && io.in_size == size && io.out_size == codec->step_size;
    return status == STATUS_ERROR || stuck ? STATUS_ERROR : STATUS_OK;
}

bool contents_read_start(struct contents *contents, size_t limit)
{
    const struct buffer *text = &contents->text;
    enum status status = STATUS_OK;
    contents->end = size_min(contents->size, START_LIMIT);
    if (!begin_at(contents, 0))
        return false;
    while (status == STATUS_OK && !text->failed && buffer_size(text) < limit &&
           !memchr(buffer_span(text).data, '\n', buffer_size(text)))
        status = decode_some(contents);
    contents->is_whole = status == STATUS_END && contents->end == contents->size;
    return !text->failed;
}

/* Looks backwards for bytes like the file's first, where a member may start. */
static bool search_some(struct contents *contents)
{
    uint8_t magic[MAGIC_SIZE], bytes[READ_SIZE];
    size_t size = size_min(sizeof bytes, contents->unsearched);
    uint64_t offset = contents->unsearched - size;
    if (size < MAGIC_SIZE || contents->size - offset > SEARCH_LIMIT ||
        !system_read_at(contents->fd, magic, sizeof magic, 0) ||
        !system_read_at(contents->fd, bytes, size, offset))
        return begin_at(contents, 0);
    size_t at = size - MAGIC_SIZE;
    while (at > 0 && memcmp(bytes + at, magic, MAGIC_SIZE) != 0)
        at--;
    contents->unsearched = offset + at + MAGIC_SIZE - 1;
    return memcmp(bytes + at, magic, MAGIC_SIZE) != 0 || begin_at(contents, offset + at);
}

enum status contents_read_end(struct contents *contents)
{
    struct buffer *text = &contents->text;
    if (!contents->has_begun) {
        contents->has_begun = true;
        contents->end = contents->unsearched = contents->size;
        contents->is_decoding = false;
        if (!contents->codec)
            begin_at(contents, contents->size - size_min(contents->size, END_SIZE));
    }
    if (!contents->is_decoding)
        return search_some(contents) ? STATUS_OK : STATUS_ERROR;
    enum status status = decode_some(contents);
    buffer_consume(text, buffer_size(text) - size_min(buffer_size(text), END_SIZE));
    if (status == STATUS_OK || text->failed)
        return text->failed ? STATUS_ERROR : STATUS_OK;
    /* Zeros may pad a member. */
    bool is_true_start = contents->has_whole_member || status == STATUS_END;
    if (!is_true_start)
        buffer_clear(text);
    contents->is_whole = contents->start == 0 && buffer_size(text) < END_SIZE;
    if (buffer_size(text) > 0 || contents->start == 0 || !contents->codec)
        return STATUS_END;
    if (is_true_start)
        contents->end = contents->start;
    contents->is_decoding = false;
    return STATUS_OK;
}

void contents_free(struct contents *contents)
{
    if (contents->decoder)
        contents->codec->decoder.destroy(contents->decoder);
    buffer_free(&contents->text);
    *contents = (struct contents){0};
}
