/* The dictionary of a column chunk, while it is built. */
#pragma once

#include "columnar/parquet_writer/page_rows.h"

/* Zero it to begin. */
struct value_index {
    struct buffer values; /* PLAIN, as the dictionary's page has them */
    uint32_t count;
    struct slot {
        uint32_t number; /* from 1; 0 for an empty slot */
        uint32_t start;
    } * slots;
    size_t slot_count;
};

/* Gives each of a page's values its number. False, with the dictionary as it was, if that would
 * pass `limit` bytes, or is new and would save little; it then takes no more. */
MUST_USE bool value_index_add(struct value_index *index, const struct page_rows *rows, size_t width,
                              size_t limit, uint32_t *numbers);
void value_index_free(struct value_index *index);
