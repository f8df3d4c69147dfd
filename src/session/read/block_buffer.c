#include "session/read/block_buffer.h"

#include "base/loop.h"
#include "base/text.h"

/* Up to here, copying rows costs less than sending them by themselves. */
#define SHORT_BATCH (64 * KIB)
#define GATHERED_ENOUGH (256 * KIB)
/* All that can be gathered, so that the store never moves. */
#define STORE_SIZE \
    (GATHERED_ENOUGH + SHORT_BATCH + 2 * BATCH_BLOCK_LIMIT * (PACKAGE_NAME_LIMIT + 1))

static void add(struct block_buffer *buffer, const struct batch *batch)
{
    size_t size = batch_size(batch);
    struct block *room = buffer->blocks + buffer->count;
    bool copied = size < SHORT_BATCH &&
                  (buffer->count > 0 || buffer_reserve(&buffer->store, STORE_SIZE)) &&
                  batch_copy(batch, room, &buffer->store);
    if (!copied)
        memcpy(room, batch->blocks, batch->count * sizeof *room);
    buffer->borrowed = copied ? 0 : batch->count;
    buffer->count += batch->count;
    buffer->size += size;
    /* Blocks that were not copied last only until the cutter's next step. */
    buffer->ready =
        !copied || buffer->count >= BATCH_BLOCK_LIMIT || buffer->size >= GATHERED_ENOUGH;
}

enum status block_buffer_fill(struct block_buffer *buffer, struct cutter *cutter,
                              struct error *error)
{
    assert(!buffer->ready);
    struct batch batch;
    enum status status = cutter_next(cutter, &batch, error);
    if (status == STATUS_OK && batch.count > 0) {
        add(buffer, &batch);
        buffer->ready |= buffer->open_ended = cutter_is_open_ended(cutter);
    }
    if (status == STATUS_OK || status == STATUS_ERROR || buffer->count == 0)
        return status;
    buffer->ready = true;
    return STATUS_OK;
}

enum status block_buffer_keep(struct block_buffer *buffer, struct cutter *cutter,
                              struct error *error)
{
    assert(buffer->ready && buffer->taken == 0);
    if (buffer->borrowed == 0)
        return STATUS_OK;
    struct block *blocks = buffer->blocks + buffer->count - buffer->borrowed;
    struct batch batch = {blocks, buffer->borrowed};
    if (!cutter_exchange(cutter, &batch, &buffer->kept))
        return batch_copy(&batch, blocks, &buffer->kept) ? STATUS_OK : error_no_memory(error);
    text_copy(buffer->kept_name, sizeof buffer->kept_name, blocks[0].name);
    for (size_t i = 0; i < batch.count; i++)
        blocks[i].name = buffer->kept_name;
    return STATUS_OK;
}

struct batch block_buffer_offer(const struct block_buffer *buffer, size_t size)
{
    assert(loop_is_this_thread && buffer->ready);
    const struct block *blocks = buffer->blocks + buffer->taken;
    size_t limit = size_min(buffer->count - buffer->taken, BATCH_BLOCK_LIMIT), count = 1;
    for (size_t total = blocks[0].size; count < limit && (total += blocks[count].size) <= size;)
        count++;
    return (struct batch){blocks, count};
}

void block_buffer_take(struct block_buffer *buffer, size_t count)
{
    assert(loop_is_this_thread && buffer->ready && buffer->taken + count <= buffer->count);
    buffer->size -= batch_size(&(struct batch){buffer->blocks + buffer->taken, count});
    buffer->taken += count;
    if (buffer->taken < buffer->count)
        return;
    buffer->count = buffer->taken = 0;
    buffer->ready = false;
    buffer_clear(&buffer->store);
    buffer_clear(&buffer->kept);
    buffer_trim(&buffer->kept, 4 * MIB);
}

void block_buffer_free(struct block_buffer *buffer)
{
    buffer_free(&buffer->store);
    buffer_free(&buffer->kept);
}
