/* One leaf column of a row group as a series of entries. Each has two levels, which place it in its
 * row, and a value if it is fully defined. What can fail returns NULL, or what is wrong. */
#pragma once

#include "columnar/parquet/encodings.h"
#include "columnar/parquet/pages.h"
#include "columnar/print/digits.h"

/* The owner sets the first two members, and zeroes the rest. */
struct leaf {
    const struct node *node;
    enum value_form form;

    /* The entry that leaf_advance() has reached. After the last, both are 0. */
    uint32_t repetition, definition;
    bool ended;

    scalar_writer *writer; /* a short cut to its text, or NULL */
    uint64_t left_in_page, left_after_page;
    struct runs repetitions, definitions, indices;
    bool uses_dictionary, has_dictionary;
    /* The dictionary as finished text, with a uint32_t for each value's start and one more. */
    struct buffer texts, starts;
    size_t dictionary_size;
    struct page_values values;
    struct pages pages;
};

extern const char LEAF_DAMAGED[];

/* `end` is where the file's pages end. */
const char *leaf_begin(struct leaf *leaf, const struct chunk *chunk, int fd, uint64_t end);
const char *leaf_next_page(struct leaf *leaf);
void leaf_free(struct leaf *leaf);

static inline const char *leaf_advance(struct leaf *leaf)
{
    const char *problem = leaf->left_in_page == 0 ? leaf_next_page(leaf) : NULL;
    if (problem || leaf->ended)
        return problem;
    leaf->left_in_page--;
    if (leaf->node->repetition > 0)
        leaf->repetition = runs_next(&leaf->repetitions);
    if (leaf->node->definition > 0)
        leaf->definition = runs_next(&leaf->definitions);
    return leaf->definition > leaf->node->definition || leaf->repetition > leaf->node->repetition
               ? LEAF_DAMAGED
               : NULL;
}

static inline const char *leaf_append_stored(struct leaf *leaf, struct buffer *out)
{
    struct span value;
    if (!leaf->values.next(&leaf->values, &value))
        return LEAF_DAMAGED;
    if (!leaf->writer)
        return stored_append(out, &leaf->node->type, value, leaf->form);
    char *room = (char *)buffer_reserve(out, DIGITS_LIMIT);
    if (!room)
        return FIELD_NO_MEMORY;
    buffer_commit(out, (size_t)(leaf->writer(room, &leaf->node->type.value, value.data) - room));
    return NULL;
}

/* Appends the value of a fully defined entry. */
static inline const char *leaf_append(struct leaf *leaf, struct buffer *out)
{
    if (!leaf->uses_dictionary)
        return leaf_append_stored(leaf, out);
    uint32_t index = runs_next(&leaf->indices);
    if (index >= leaf->dictionary_size)
        return LEAF_DAMAGED;
    const uint32_t *start = (const uint32_t *)leaf->starts.memory + index;
    size_t size = start[1] - start[0];
    uint8_t *room = buffer_reserve(out, size + PAGE_SLACK);
    if (!room)
        return FIELD_NO_MEMORY;
    copy_with_slack(room, leaf->texts.memory + *start, size);
    buffer_commit(out, size);
    return NULL;
}
