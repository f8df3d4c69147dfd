#include "columnar/parquet_writer/value_index.h"

enum { FIRST_SLOTS = 256 };

/* Every stored value has at least 4 bytes. */
static inline uint64_t hash_of(struct span value)
{
    const uint64_t odd = 0x9E3779B97F4A7C15;
    uint64_t hash =
        load_unsigned(value.data, 4) << 32 | load_unsigned(value.data + value.size - 4, 4);
    for (size_t at = 4; at + 4 < value.size; at += 8)
        hash =
            (hash * odd ^ hash >> 29) + load_unsigned(value.data + size_min(at, value.size - 8), 8);
    return (hash ^ hash >> 31) * odd >> 32;
}

static inline bool is_same(const uint8_t *known, struct span value)
{
    if (value.size <= 8)
        return load_unsigned(known, 4) == load_unsigned(value.data, 4) &&
               load_unsigned(known + value.size - 4, 4) ==
                   load_unsigned(value.data + value.size - 4, 4);
    return load_unsigned(known, 4) == load_unsigned(value.data, 4) &&
           memcmp(known, value.data, value.size) == 0;
}

/* The slot that has the value, or the empty one where it would go. */
static inline struct slot *find(const struct value_index *index, struct span value)
{
    size_t mask = index->slot_count - 1, at = hash_of(value) & mask;
    while (index->slots[at].number > 0 &&
           !is_same(index->values.memory + index->slots[at].start, value))
        at = (at + 1) & mask;
    return &index->slots[at];
}

static bool grow(struct value_index *index, size_t width)
{
    free(index->slots);
    index->slot_count = size_max(4 * index->slot_count, FIRST_SLOTS);
    index->slots = calloc(index->slot_count, sizeof *index->slots);
    for (uint32_t number = 1, start = 0; index->slots && number <= index->count; number++) {
        struct span value = plain_value_at(index->values.memory + start, width);
        *find(index, value) = (struct slot){number, start};
        start += (uint32_t)value.size;
    }
    return index->slots != NULL;
}

static bool add_all(struct value_index *index, const struct page_rows *rows, size_t width,
                    size_t limit, uint32_t *numbers)
{
    const uint8_t *next = buffer_data(&rows->values);
    for (size_t i = 0; next && i < rows->value_count; i++) {
        if (2 * (size_t)index->count >= index->slot_count && !grow(index, width))
            return false;
        struct span value = plain_value_at(next, width);
        struct slot *slot = find(index, value);
        if (slot->number == 0) {
            if (index->values.end + value.size > limit)
                return false;
            *slot = (struct slot){++index->count, (uint32_t)index->values.end};
            buffer_append(&index->values, value.data, value.size);
            if (index->values.failed)
                return false;
        }
        numbers[i] = slot->number - 1;
        next += value.size;
    }
    return true;
}

bool value_index_add(struct value_index *index, const struct page_rows *rows, size_t width,
                     size_t limit, uint32_t *numbers)
{
    uint32_t count = index->count;
    size_t size = index->values.end;
    if (count == 0)
        limit = size_min(limit, buffer_size(&rows->values) * 2 / 3);
    if (add_all(index, rows, width, limit, numbers))
        return true;
    index->count = count;
    index->values.end = size;
    return false;
}

void value_index_free(struct value_index *index)
{
    buffer_free(&index->values);
    free(index->slots);
    *index = (struct value_index){0};
}
