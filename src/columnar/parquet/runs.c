#include "columnar/parquet/runs.h"

void runs_begin(struct runs *runs, struct span bytes, unsigned width)
{
    *runs = (struct runs){cursor_over(bytes), .width = width};
}

void runs_begin_packed(struct runs *runs, struct span bytes, unsigned width, bool high_first)
{
    *runs = (struct runs){.cursor = {.damaged = true}, /* no run follows */
                          .width = width,
                          .kind = high_first ? RUN_PACKED_HIGH_FIRST : RUN_PACKED,
                          .left = 8 * (uint64_t)bytes.size / width,
                          .packed = bytes.data};
}

static void begin_run(struct runs *runs)
{
    struct cursor *cursor = &runs->cursor;
    uint64_t head = cursor_varint(cursor), count = head >> 1 & UINT32_MAX;
    if (head & 1) {
        /* Some writers leave out the padding of the last group of eight. */
        struct span packed = cursor_take(
            cursor, size_min(count * runs->width, (size_t)(cursor->end - cursor->next)));
        runs->kind = RUN_PACKED;
        runs->packed = packed.data;
        runs->bit = 0;
        runs->left =
            packed.size < count * runs->width ? 8 * (uint64_t)packed.size / runs->width : 8 * count;
        return;
    }
    struct span value = cursor_take(cursor, (runs->width + 7) / 8);
    runs->kind = RUN_REPEATED;
    runs->value = cursor->damaged ? 0 : (uint32_t)bits_at(value.data, 0, 8 * (unsigned)value.size);
    runs->left = cursor->damaged ? 0 : count;
}

uint32_t runs_next_slowly(struct runs *runs)
{
    while (runs->left == 0 && !runs->cursor.damaged)
        begin_run(runs);
    if (runs->left == 0)
        return RUNS_ENDED;
    if (runs->kind != RUN_PACKED_HIGH_FIRST)
        return runs_next(runs);
    uint32_t value = 0;
    runs->left--;
    for (unsigned i = 0; i < runs->width; i++, runs->bit++)
        value = value << 1 | (runs->packed[runs->bit / 8] >> (7 - runs->bit % 8) & 1);
    return value;
}

void runs_take(struct runs *runs, uint32_t *numbers, size_t count)
{
    for (uint32_t *end = numbers + count; numbers < end;) {
        *numbers++ = runs_next_slowly(runs);
        struct runs run = *runs;
        size_t more =
            run.kind == RUN_PACKED_HIGH_FIRST ? 0 : size_min(run.left, (size_t)(end - numbers));
        runs->left -= more;
        for (; more > 0 && run.kind == RUN_REPEATED; more--)
            *numbers++ = run.value;
        for (; more > 0; more--, run.bit += run.width)
            *numbers++ = (uint32_t)bits_at(run.packed, run.bit, run.width);
        runs->bit = run.bit;
    }
}
