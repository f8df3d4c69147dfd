#include "sink/body.h"

#include <unistd.h>

#include "base/loop.h"
#include "base/system.h"

#define MEMORY_BODY_LIMIT (2 * MIB)
#define MEMORY_BUDGET (32 * MIB) /* for all bodies together */
#define SPOOL_CHUNK (256 * KIB)
#define UNSPOOL_CHUNK MIB

static size_t memory_in_use;
static uint8_t spool_scratch[SPOOL_CHUNK];

enum status body_begin(struct body *body, size_t size, struct error *error)
{
    *body = (struct body){.size = size};
    if (size == 0)
        return STATUS_OK;
    if (size <= MEMORY_BODY_LIMIT && memory_in_use + size <= MEMORY_BUDGET)
        body->memory = malloc(size);
    if (body->memory) {
        memory_in_use += size;
        return STATUS_OK;
    }
    body->spool_fd = system_nameless_file(error);
    if (body->spool_fd < 0)
        return STATUS_ERROR;
    body->spooled = true;
    return STATUS_OK;
}

uint8_t *body_room(struct body *body, size_t *size)
{
    *size = body->size - body->received;
    if (!body->spooled)
        return body->memory + body->received;
    *size = size_min(*size, SPOOL_CHUNK);
    return spool_scratch;
}

enum status body_commit(struct body *body, size_t size, struct error *error)
{
    if (body->spooled && !system_write_all(body->spool_fd, spool_scratch, size))
        return error_set(error, "cannot spool a body of %zu bytes (see TMPDIR): %s", body->size,
                         strerror(errno));
    body->received += size;
    return STATUS_OK;
}

bool body_absorb(struct body *body, struct body *other)
{
    size_t size = body->size + other->size;
    if (body->spooled || other->spooled || other->size == 0 || size > MEMORY_BODY_LIMIT)
        return false;
    /* Growing straight to the limit saves moving it again for each one that follows. */
    uint8_t *memory = realloc(body->memory, MEMORY_BODY_LIMIT);
    if (!memory)
        return false;
    memcpy(memory + body->size, other->memory, other->size);
    memory_in_use += other->size;
    body->memory = memory;
    body->size = body->received = size;
    body_free(other);
    return true;
}

enum status body_give(struct body *body, size_t limit, const uint8_t **data, size_t *size,
                      struct error *error)
{
    *size = size_min(limit, body->size - body->given);
    if (!body->spooled) {
        *data = body->memory ? body->memory + body->given : (const uint8_t *)"";
        body->given += *size;
        return STATUS_OK;
    }
    if (!body->memory)
        body->memory = malloc(UNSPOOL_CHUNK);
    if (!body->memory)
        return error_no_memory(error);
    ssize_t got =
        pread(body->spool_fd, body->memory, size_min(*size, UNSPOOL_CHUNK), (off_t)body->given);
    if (got <= 0)
        return error_set(error, "cannot read a spooled body: %s", strerror(got ? errno : EIO));
    *data = body->memory;
    *size = (size_t)got;
    body->given += *size;
    return STATUS_OK;
}

size_t body_peek_end(const struct body *body, uint8_t *out, size_t limit)
{
    size_t size = size_min(limit, body->size);
    if (body->spooled)
        return system_read_at(body->spool_fd, out, size, body->size - size) ? size : 0;
    if (size > 0)
        memcpy(out, body->memory + body->size - size, size);
    return size;
}

void body_free(struct body *body)
{
    assert(loop_is_this_thread);
    if (body->spooled)
        close(body->spool_fd);
    else if (body->memory)
        memory_in_use -= body->size;
    free(body->memory);
    *body = (struct body){0};
}
