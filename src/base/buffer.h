/* A growable queue of bytes. A zeroed struct is an empty buffer. */
#pragma once

#include "base/bytes.h"

struct buffer {
    uint8_t *memory;
    size_t start, end, capacity;
    bool failed; /* an allocation failed; later appends do nothing, so one check covers many */
};

static inline uint8_t *buffer_data(const struct buffer *buffer)
{
    return buffer->memory ? buffer->memory + buffer->start : NULL;
}

static inline size_t buffer_size(const struct buffer *buffer)
{
    return buffer->end - buffer->start;
}

/* The content, with a pointer even if there is none. */
static inline struct span buffer_span(const struct buffer *buffer)
{
    return (struct span){buffer->memory ? buffer_data(buffer) : (const uint8_t *)"",
                         buffer_size(buffer)};
}

MUST_USE uint8_t *buffer_make_room(struct buffer *buffer, size_t size);

/* Returns room for `size` more bytes, or NULL. It may move the content. */
MUST_USE static inline uint8_t *buffer_reserve(struct buffer *buffer, size_t size)
{
    if (buffer->capacity - buffer->end > size && !buffer->failed)
        return buffer->memory + buffer->end;
    return buffer_make_room(buffer, size);
}

/* The same, at a multiple of `alignment`, which is a power of two. It always moves the content. */
MUST_USE uint8_t *buffer_reserve_aligned(struct buffer *buffer, size_t size, size_t alignment);

/* Adds `size` bytes that were written into reserved room. */
static inline void buffer_commit(struct buffer *buffer, size_t size)
{
    assert(size <= buffer->capacity - buffer->end);
    buffer->end += size;
}

static inline void buffer_append_byte(struct buffer *buffer, uint8_t byte)
{
    uint8_t *room = buffer_reserve(buffer, 1);
    if (room) {
        *room = byte;
        buffer->end++;
    }
}

void buffer_append(struct buffer *buffer, const void *data, size_t size);
void buffer_append_text(struct buffer *buffer, const char *text);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);
/* The content as a C string, valid until the next change; "" after a failed allocation. */
const char *buffer_text(struct buffer *buffer);
/* Drops bytes from the front, without moving the rest. */
void buffer_consume(struct buffer *buffer, size_t size);
void buffer_clear(struct buffer *buffer);
/* Gives back memory when the capacity passes `keep` and far exceeds the content. */
void buffer_trim(struct buffer *buffer, size_t keep);
void buffer_free(struct buffer *buffer);
