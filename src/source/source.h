/* The one interface of everything that yields bytes: files, pipes, commands and filters.
 *
 * A source shows the bytes at hand as `data` and `size`. Its reader consumes from the front, and
 * asks for more when the rest is not enough. Filters own the source that they read. */
#pragma once

#include "base/buffer.h"
#include "base/status.h"

struct source;

/* Shared by all the sources of one input. */
struct source_context {
    void (*wake)(void *owner); /* called after STATUS_WAIT, once it is worth asking again */
    void (*warn)(void *owner, const char *text);
    void *owner;
    bool may_wait;       /* a pipe or a command is among them, so only the loop may use them */
    uint64_t bytes_read; /* from disk, pipes and commands, before any decoding */
};

/* Tells the user of something doubtful that does not stop the read. */
void source_warn(const struct source_context *context, const char *format, ...) PRINTF_LIKE(2, 3);

/* The longest row without -m. */
#define DEFAULT_ROW_LIMIT (256 * MIB)

/* The error for a row at `offset` that is over `limit` bytes. */
enum status source_refuse_long_row(const char *name, uint64_t offset, size_t limit,
                                   struct error *error);

struct source_methods {
    /* One bounded step. OK may add no bytes. END is returned again by later calls. */
    enum status (*more)(struct source *source, struct error *error);
    void (*close)(struct source *source);
};

struct source {
    const struct source_methods *methods;
    const uint8_t *data; /* valid until the next call of source_more() */
    size_t size;
    char *name;            /* for F and for errors */
    struct source *inner;  /* what a filter reads */
    struct buffer storage; /* for sources that do not show memory of their own */
};

/* How much one step reads or decodes. */
#define SOURCE_STEP (512 * KIB)

MUST_USE static inline enum status source_more(struct source *source, struct error *error)
{
    return source->methods->more(source, error);
}

static inline void source_consume(struct source *source, size_t size)
{
    assert(size <= source->size);
    source->data += size;
    source->size -= size;
}

/* Swaps the memory that it has shown for `spare`, so that what was consumed stays valid there.
 * False if `consumed` does not point into memory of its own, or there is much left to move. */
MUST_USE bool source_exchange(struct source *source, const uint8_t *consumed, struct buffer *spare);

/* Closes a source, which may be NULL, and those that it reads. */
void source_close(struct source *source);

/* For implementations. Their struct starts with a struct source and is `size` bytes, zeroed. */
MUST_USE void *source_create(size_t size, const struct source_methods *methods, const char *name,
                             struct error *error);
/* The same for a filter, which takes `inner` even on failure. */
MUST_USE void *source_create_filter(size_t size, const struct source_methods *methods,
                                    struct source *inner, struct error *error);
/* Room for `size` more bytes after those at hand, which source_commit() then shows. */
MUST_USE uint8_t *source_reserve(struct source *source, size_t size, struct error *error);
void source_commit(struct source *source, size_t size);
/* Both in one, for bytes that are elsewhere. */
MUST_USE enum status source_append(struct source *source, const void *data, size_t size,
                                   struct error *error);
