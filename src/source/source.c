#include "source/source.h"

#include <stdarg.h>

void source_warn(const struct source_context *context, const char *format, ...)
{
    char text[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    context->warn(context->owner, text);
}

enum status source_refuse_long_row(const char *name, uint64_t offset, size_t limit,
                                   struct error *error)
{
    error_set(error, "line too long in file %s near (%" PRIu64 " bytes)", name, offset);
    error->advice = limit < DEFAULT_ROW_LIMIT
                        ? "raise -m, or leave it out to allow 256 MiB"
                        : "no -m allows more, so check the table's NEWLINE and QUOTE";
    return STATUS_ERROR;
}

void *source_create(size_t size, const struct source_methods *methods, const char *name,
                    struct error *error)
{
    struct source *source = calloc(1, size);
    char *copy = strdup(name);
    if (!source || !copy) {
        error_set(error, "out of memory while opening %s", name);
        free(source);
        free(copy);
        return NULL;
    }
    source->methods = methods;
    source->name = copy;
    source->data = (const uint8_t *)"";
    return source;
}

void *source_create_filter(size_t size, const struct source_methods *methods, struct source *inner,
                           struct error *error)
{
    struct source *source = source_create(size, methods, inner->name, error);
    if (source)
        source->inner = inner;
    else
        source_close(inner);
    return source;
}

uint8_t *source_reserve(struct source *source, size_t size, struct error *error)
{
    struct buffer *storage = &source->storage;
    buffer_consume(storage, buffer_size(storage) - source->size);
    buffer_trim(storage, 4 * MIB);
    /* The kernel copies fastest to the start of a page, which is worth moving a cut row for. */
    bool aligning = size >= SOURCE_STEP && source->size <= SOURCE_STEP / 8;
    uint8_t *room =
        aligning ? buffer_reserve_aligned(storage, size, 4 * KIB) : buffer_reserve(storage, size);
    if (room)
        source->data = buffer_data(storage);
    else
        error_set(error, "out of memory while reading %s", source->name);
    return room;
}

void source_commit(struct source *source, size_t size)
{
    buffer_commit(&source->storage, size);
    source->size += size;
}

enum status source_append(struct source *source, const void *data, size_t size, struct error *error)
{
    uint8_t *room = source_reserve(source, size, error);
    if (!room)
        return STATUS_ERROR;
    memcpy(room, data, size);
    source_commit(source, size);
    return STATUS_OK;
}

bool source_exchange(struct source *source, const uint8_t *consumed, struct buffer *spare)
{
    struct buffer old = source->storage;
    if ((uintptr_t)consumed - (uintptr_t)old.memory >= old.end || source->size > SOURCE_STEP / 4)
        return false;
    buffer_append(spare, source->data, source->size);
    if (spare->failed)
        return false;
    source->storage = *spare;
    source->data = buffer_span(spare).data;
    *spare = old;
    return true;
}

void source_close(struct source *source)
{
    for (struct source *inner; source; source = inner) {
        inner = source->inner;
        if (source->methods->close)
            source->methods->close(source);
        buffer_free(&source->storage);
        free(source->name);
        free(source);
    }
}
