/* One leaf column of a row group as a series of entries. Each has two levels, which place it in its
 * row, and a value if it is fully defined. What can fail returns NULL, or what is wrong. */
#pragma once

#include "columnar/parquet/encodings.h"
#include "columnar/parquet/pages.h"

/* The owner sets the first two members, and zeroes the rest. */
struct leaf {
    const struct node *node;
    enum value_form form;

    /* The entry that leaf_advance() has reached. After the last, both are 0. */
    uint32_t repetition, definition;
    bool ended;

    scalar_writer *writer; /* if its text is the whole of each value */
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

/* Why a value could not be had. */
static inline const char *leaf_damage(const struct leaf *leaf)
{
    return leaf->pages.rest.problem ? leaf->pages.rest.problem : LEAF_DAMAGED;
}

/* `end` is where the file's pages end. */
const char *leaf_begin(struct leaf *leaf, const struct chunk *chunk, int fd, uint64_t end);
const char *leaf_next_page(struct leaf *leaf);
/* Whether the chunk has entries that nobody has come to. */
static inline bool leaf_has_more(const struct leaf *leaf)
{
    return leaf->form != FORM_FIELD ? !leaf->ended : leaf->left_in_page + leaf->left_after_page > 0;
}

void leaf_free(struct leaf *leaf);

/* A nested leaf goes an entry at a time. A flat one is taken from its runs in batches. */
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

static inline struct span leaf_entry(const struct leaf *leaf, uint32_t index)
{
    const uint32_t *start = (const uint32_t *)leaf->starts.memory + index;
    return (struct span){leaf->texts.memory + *start, start[1] - start[0]};
}

/* Appends the value of a fully defined entry. */
const char *leaf_append(struct leaf *leaf, struct buffer *out);
