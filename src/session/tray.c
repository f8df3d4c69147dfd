#include "session/tray.h"

#include "base/loop.h"
#include "base/text.h"

/* Up to here, copying rows costs less than sending them by themselves. */
#define SHORT_BATCH (64 * KIB)
#define GATHERED_ENOUGH (256 * KIB)
/* All that can be gathered, so that the store never moves. */
#define STORE_SIZE \
    (GATHERED_ENOUGH + SHORT_BATCH + 2 * BATCH_BLOCK_LIMIT * (PACKAGE_NAME_LIMIT + 1))

static void add(struct tray *tray, const struct batch *batch)
{
    size_t size = batch_size(batch);
    struct block *room = tray->blocks + tray->count;
    bool copied = size < SHORT_BATCH &&
                  (tray->count > 0 || buffer_reserve(&tray->store, STORE_SIZE)) &&
                  batch_copy(batch, room, &tray->store);
    if (!copied)
        memcpy(room, batch->blocks, batch->count * sizeof *room);
    tray->borrowed = copied ? 0 : batch->count;
    tray->count += batch->count;
    tray->size += size;
    /* Blocks that were not copied last only until the cutter's next step. */
    tray->ready = !copied || tray->count >= BATCH_BLOCK_LIMIT || tray->size >= GATHERED_ENOUGH;
}

enum status tray_fill(struct tray *tray, struct cutter *cutter, struct error *error)
{
    assert(!tray->ready);
    struct batch batch;
    enum status status = cutter_next(cutter, &batch, error);
    if (status == STATUS_OK && batch.count > 0) {
        add(tray, &batch);
        tray->ready |= tray->open_ended = cutter_is_open_ended(cutter);
    }
    if (status == STATUS_OK || status == STATUS_ERROR || tray->count == 0)
        return status;
    tray->ready = true;
    return STATUS_OK;
}

enum status tray_keep(struct tray *tray, struct cutter *cutter, struct error *error)
{
    assert(tray->ready && tray->taken == 0);
    if (tray->borrowed == 0)
        return STATUS_OK;
    struct block *blocks = tray->blocks + tray->count - tray->borrowed;
    struct batch batch = {blocks, tray->borrowed};
    if (!cutter_exchange(cutter, &batch, &tray->kept))
        return batch_copy(&batch, blocks, &tray->kept) ? STATUS_OK : error_no_memory(error);
    text_copy(tray->kept_name, sizeof tray->kept_name, blocks[0].name);
    for (size_t i = 0; i < batch.count; i++)
        blocks[i].name = tray->kept_name;
    return STATUS_OK;
}

struct batch tray_offer(const struct tray *tray, size_t size)
{
    assert(loop_is_this_thread && tray->ready);
    const struct block *blocks = tray->blocks + tray->taken;
    size_t limit = size_min(tray->count - tray->taken, BATCH_BLOCK_LIMIT), count = 1;
    for (size_t total = blocks[0].size; count < limit && (total += blocks[count].size) <= size;)
        count++;
    return (struct batch){blocks, count};
}

void tray_take(struct tray *tray, size_t count)
{
    assert(loop_is_this_thread && tray->ready && tray->taken + count <= tray->count);
    tray->size -= batch_size(&(struct batch){tray->blocks + tray->taken, count});
    tray->taken += count;
    if (tray->taken < tray->count)
        return;
    tray->count = tray->taken = 0;
    tray->ready = false;
    buffer_clear(&tray->store);
    buffer_clear(&tray->kept);
    buffer_trim(&tray->kept, 4 * MIB);
}

void tray_free(struct tray *tray)
{
    buffer_free(&tray->store);
    buffer_free(&tray->kept);
}
