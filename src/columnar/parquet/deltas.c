#include "columnar/parquet/deltas.h"

#include "columnar/parquet/runs.h"

void deltas_begin(struct deltas *deltas, struct cursor cursor)
{
    *deltas = (struct deltas){0};
    uint64_t block_size = cursor_varint(&cursor);
    deltas->miniblock_count = cursor_varint(&cursor);
    deltas->left = cursor_varint(&cursor);
    deltas->value = (uint64_t)cursor_zigzag(&cursor);
    deltas->miniblock_size = deltas->miniblock_count > 0 ? block_size / deltas->miniblock_count : 0;
    cursor.damaged |=
        block_size > INT32_MAX || deltas->miniblock_size == 0 || deltas->miniblock_size % 8 != 0;
    deltas->cursor = cursor;
}

static void begin_miniblock(struct deltas *deltas)
{
    struct cursor *cursor = &deltas->cursor;
    if (deltas->widths.size == 0) {
        deltas->least_delta = (uint64_t)cursor_zigzag(cursor);
        deltas->widths = cursor_take(cursor, deltas->miniblock_count);
    }
    if (cursor->damaged)
        return;
    deltas->width = *deltas->widths.data++;
    deltas->widths.size--;
    deltas->left_in_miniblock = size_min(deltas->miniblock_size, deltas->left);
    deltas->bit = 0;
    /* Some writers leave out the padding of the last. */
    size_t needed = (deltas->left_in_miniblock * deltas->width + 7) / 8;
    size_t padded =
        size_min(deltas->miniblock_size * deltas->width / 8, (size_t)(cursor->end - cursor->next));
    deltas->packed = cursor_take(cursor, size_max(needed, padded)).data;
    cursor->damaged |= deltas->width > 64;
}

uint64_t deltas_next(struct deltas *deltas)
{
    deltas->cursor.damaged |= deltas->left == 0;
    if (deltas->started && deltas->left_in_miniblock == 0)
        begin_miniblock(deltas);
    if (deltas->cursor.damaged)
        return 0;
    deltas->left--;
    if (!deltas->started) {
        deltas->started = true;
        return deltas->value;
    }
    unsigned low = deltas->width > 32 ? 32 : deltas->width;
    uint64_t delta = bits_at(deltas->packed, deltas->bit, low) |
                     bits_at(deltas->packed, deltas->bit + low, deltas->width - low) << 32;
    deltas->bit += deltas->width;
    deltas->left_in_miniblock--;
    return deltas->value += deltas->least_delta + delta;
}

struct cursor deltas_end(struct deltas deltas)
{
    for (deltas.left -= deltas.left > 0; deltas.left > 0 && !deltas.cursor.damaged;
         deltas.left -= deltas.left_in_miniblock)
        begin_miniblock(&deltas);
    return deltas.cursor;
}
