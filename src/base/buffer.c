#include "base/buffer.h"

#include <stdarg.h>

static void compact(struct buffer *buffer)
{
    if (buffer->start == 0)
        return;
    memmove(buffer->memory, buffer->memory + buffer->start, buffer_size(buffer));
    buffer->end -= buffer->start;
    buffer->start = 0;
}

uint8_t *buffer_make_room(struct buffer *buffer, size_t size)
{
    if (buffer->failed || size > SIZE_MAX / 4) {
        buffer->failed = true;
        return NULL;
    }
    compact(buffer);
    if (buffer->capacity - buffer->end > size)
        return buffer->memory + buffer->end;
    size_t capacity = size_max(buffer->end + buffer->end / 2 + size + 1, 256);
    uint8_t *memory = realloc(buffer->memory, capacity);
    if (!memory) {
        buffer->failed = true;
        return NULL;
    }
    buffer->memory = memory;
    buffer->capacity = capacity;
    return memory + buffer->end;
}

uint8_t *buffer_reserve_aligned(struct buffer *buffer, size_t size, size_t alignment)
{
    uint8_t *room = buffer_make_room(buffer, size + alignment);
    if (!room)
        return NULL;
    size_t shift = -(uintptr_t)room & (alignment - 1);
    memmove(buffer->memory + shift, buffer->memory, buffer->end);
    buffer->start = shift;
    buffer->end += shift;
    return room + shift;
}

void buffer_append(struct buffer *buffer, const void *data, size_t size)
{
    uint8_t *room = size ? buffer_reserve(buffer, size) : NULL;
    if (room) {
        memcpy(room, data, size);
        buffer->end += size;
    }
}

void buffer_append_text(struct buffer *buffer, const char *text)
{
    buffer_append(buffer, text, strlen(text));
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
    for (size_t size = 200;;) {
        char *room = (char *)buffer_reserve(buffer, size);
        if (!room)
            return;
        va_list arguments;
        va_start(arguments, format);
        int length = vsnprintf(room, size, format, arguments);
        va_end(arguments);
        if (length < 0) {
            buffer->failed = true;
            return;
        }
        if ((size_t)length < size) {
            buffer->end += (size_t)length;
            return;
        }
        size = (size_t)length + 1;
    }
}

const char *buffer_text(struct buffer *buffer)
{
    uint8_t *room = buffer_reserve(buffer, 1);
    if (!room)
        return "";
    *room = '\0';
    return (const char *)buffer_data(buffer);
}

void buffer_consume(struct buffer *buffer, size_t size)
{
    buffer->start += size;
    if (buffer->start == buffer->end)
        buffer_clear(buffer);
}

void buffer_clear(struct buffer *buffer)
{
    buffer->start = buffer->end = 0;
}

void buffer_trim(struct buffer *buffer, size_t keep)
{
    if (buffer->capacity <= keep || buffer_size(buffer) > buffer->capacity / 8)
        return;
    compact(buffer);
    uint8_t *memory = realloc(buffer->memory, buffer->end + 1);
    if (memory) {
        buffer->memory = memory;
        buffer->capacity = buffer->end + 1;
    }
}

void buffer_free(struct buffer *buffer)
{
    free(buffer->memory);
    *buffer = (struct buffer){0};
}
