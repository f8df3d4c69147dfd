#include "columnar/parquet/page_stream.h"

#include "columnar/parquet/runs.h"
#include "columnar/parquet/unpack.h"
#include "columnar/read_ahead.h"

/* A multiple of the 64 KiB that snappy's encoders take at a time. */
#define CHUNK_SIZE (256 * KIB)

static const char NO_MEMORY[] = "out of memory";

const char *page_read(int fd, uint64_t offset, size_t size, struct buffer *out)
{
    uint8_t *room = buffer_reserve(out, size + PAGE_SLACK);
    if (!room || !read_ahead_at(fd, room, size, offset))
        return errno == ENODATA ? "the file shrank during the read" : strerror(errno);
    buffer_commit(out, size);
    return NULL;
}

const char *page_add_slack(struct buffer *out)
{
    uint8_t *slack = buffer_reserve(out, PAGE_SLACK);
    if (slack)
        memset(slack, 0, PAGE_SLACK);
    return slack ? NULL : NO_MEMORY;
}

static size_t left_in_file(const struct page_stream *stream)
{
    return (size_t)(stream->end - stream->start) - stream->read;
}

static const char *read_more(struct page_stream *stream, size_t size, struct buffer *out)
{
    size = size_min(size, left_in_file(stream));
    stream->read += size;
    return page_read(stream->fd, stream->start + stream->read - size, size, out);
}

/* Tops the compressed bytes up to more than any chunk takes. */
static const char *top_up(struct page_stream *stream)
{
    size_t wanted = CHUNK_SIZE + CHUNK_SIZE / 4;
    return read_more(stream, wanted - buffer_size(&stream->packed), &stream->packed);
}

static bool is_used_up(const struct page_stream *stream)
{
    return left_in_file(stream) == 0 && buffer_size(&stream->packed) == 0;
}

/* For what cannot be taken in chunks: decompresses the page from its start. */
static const char *take_rest_at_once(struct page_stream *stream, struct buffer *out)
{
    size_t before = buffer_size(out);
    stream->read = 0;
    buffer_clear(&stream->packed);
    const char *problem = read_more(stream, SIZE_MAX, &stream->packed);
    if (!problem)
        problem = unpack_page(stream->codec, buffer_span(&stream->packed), stream->size, out);
    buffer_free(&stream->packed);
    if (problem)
        return problem;
    uint8_t *page = buffer_data(out) + before;
    memmove(page, page + stream->made, stream->size - stream->made);
    out->end -= stream->made;
    return NULL;
}

/* How many bytes snappy's elements take to give just `size`, or 0 if none ends there. */
static size_t measure_snappy(struct span packed, size_t size)
{
    size_t at = 0, made = 0;
    while (made < size && at < packed.size) {
        size_t tag = packed.data[at], kind = tag & 3, length = (tag >> 2) + 1;
        if (kind == 0 && length > 60) {
            unsigned width = (unsigned)length - 60;
            length = bits_at(packed.data + at + 1, 0, 8 * width) + 1;
            at += width;
        }
        made += kind == 1 ? (tag >> 2 & 7) + 4 : length;
        at += 1 + (kind == 0 ? length : kind + kind / 3);
    }
    return made == size && at <= packed.size ? at : 0;
}

/* The library has no streaming. But most encoders never refer back across 64 KiB of their input, so
 * a chunk's elements are valid alone. The library refuses those that are not. */
static const char *take_snappy(struct page_stream *stream, struct buffer *out)
{
    static struct buffer alone;
    struct cursor cursor = cursor_over(buffer_span(&stream->packed));
    bool agrees = stream->made > 0 || cursor_varint(&cursor) == stream->size;
    struct span elements = {cursor.next, (size_t)(cursor.end - cursor.next)};
    size_t size = size_min(stream->size - stream->made, CHUNK_SIZE);
    elements.size = agrees ? measure_snappy(elements, size) : 0;
    uint8_t head[] = {(uint8_t)(size | 128), (uint8_t)(size >> 7 | 128), (uint8_t)(size >> 14)};
    buffer_clear(&alone);
    buffer_append(&alone, head, sizeof head);
    buffer_append(&alone, elements.data, elements.size);
    if (size == 0 || unpack_page(CODEC_SNAPPY, buffer_span(&alone), size, out))
        return take_rest_at_once(stream, out);
    buffer_consume(&stream->packed,
                   (size_t)(elements.data + elements.size - buffer_span(&stream->packed).data));
    return NULL;
}

static const char *take_decoded(struct page_stream *stream, struct buffer *out)
{
    const struct coder *decoder = stream->decoder;
    struct span in = buffer_span(&stream->packed);
    struct codec_io io = {in.data, in.size, buffer_reserve(out, CHUNK_SIZE),
                          .out_size = CHUNK_SIZE};
    if (!io.out || (!stream->state && !(stream->state = decoder->create())) ||
        (!stream->in_member && !decoder->begin(stream->state)))
        return NO_MEMORY;
    enum status status = decoder->step(stream->state, &io);
    stream->in_member = status == STATUS_OK;
    buffer_consume(&stream->packed, in.size - io.in_size);
    buffer_commit(out, CHUNK_SIZE - io.out_size);
    bool is_stuck = io.in_size == in.size && io.out_size == CHUNK_SIZE && stream->in_member;
    return status == STATUS_ERROR || is_stuck ? UNPACK_DAMAGED : NULL;
}

static const char *take_chunk(struct page_stream *stream, struct buffer *out)
{
    if (stream->codec == CODEC_NONE)
        return read_more(stream, CHUNK_SIZE, out);
    stream->decoder = unpack_decoder(stream->codec);
    const char *problem = top_up(stream);
    return problem                         ? problem
           : stream->codec == CODEC_SNAPPY ? take_snappy(stream, out)
           : stream->decoder               ? take_decoded(stream, out)
                                           : take_rest_at_once(stream, out);
}

bool page_stream_more(struct page_stream *stream, struct buffer *out)
{
    if (!stream->has_more || stream->problem)
        return false;
    size_t before = buffer_size(out);
    stream->problem = take_chunk(stream, out);
    stream->made += buffer_size(out) - before;
    stream->has_more = stream->in_member || !is_used_up(stream);
    if (!stream->problem &&
        (stream->has_more ? stream->made > stream->size : stream->made != stream->size))
        stream->problem = UNPACK_DAMAGED;
    if (!stream->problem)
        stream->problem = page_add_slack(out);
    return !stream->problem;
}

bool page_stream_slide(struct page_stream *stream, struct cursor *cursor)
{
    struct buffer *window = &stream->window;
    size_t left = (size_t)(cursor->end - cursor->next);
    if (!stream->has_more)
        return false;
    if (window->memory)
        buffer_consume(window, buffer_size(window) - left);
    else
        buffer_append(window, cursor->next, left);
    bool has_come = page_stream_more(stream, window);
    *cursor = cursor_over(buffer_span(window));
    return has_come;
}

const char *page_stream_finish(struct page_stream *stream)
{
    struct buffer unused = {0};
    while (page_stream_more(stream, &unused))
        buffer_clear(&unused);
    buffer_free(&unused);
    return stream->problem;
}

void page_stream_close(struct page_stream *stream)
{
    if (stream->state)
        stream->decoder->destroy(stream->state);
    buffer_free(&stream->packed);
    buffer_free(&stream->window);
    *stream = (struct page_stream){0};
}
