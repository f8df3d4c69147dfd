#include "columnar/parquet/leaf.h"

#include "columnar/print/digits.h"

const char LEAF_DAMAGED[] = "a page is damaged";

const char *leaf_begin(struct leaf *leaf, const struct chunk *chunk, int fd, uint64_t end)
{
    /* Old parquet-mr left the header of the dictionary's page out of the size. */
    const uint64_t leeway = 100;
    if (chunk->unsupported)
        return chunk->unsupported;
    if (chunk->physical != leaf->node->type.physical || chunk->start < 4 || chunk->start > end ||
        chunk->size > end - chunk->start)
        return "the footer is damaged";
    const struct stored_type *type = &leaf->node->type;
    leaf->writer = stored_as_in_arrow(type) ? scalar_short_cut(&type->value, leaf->form) : NULL;
    leaf->values.rest = &leaf->pages.rest;
    leaf->pages.fd = fd;
    leaf->pages.offset = chunk->start;
    leaf->pages.end = size_min(chunk->start + chunk->size + leeway, end);
    leaf->pages.codec = chunk->codec;
    leaf->left_in_page = 0;
    leaf->left_after_page = chunk->values;
    leaf->ended = leaf->has_dictionary = false;
    return leaf->form != FORM_FIELD ? leaf_advance(leaf) : NULL;
}

static inline const char *append_stored(struct leaf *leaf, struct buffer *out)
{
    struct span value;
    if (!leaf->values.next(&leaf->values, &value))
        return leaf_damage(leaf);
    char *room = leaf->writer ? (char *)buffer_reserve(out, DIGITS_LIMIT) : NULL;
    if (!room)
        return stored_append(out, &leaf->node->type, value, leaf->form);
    buffer_commit(out, (size_t)(leaf->writer(room, &leaf->node->type.value, value.data) - room));
    return NULL;
}

const char *leaf_append(struct leaf *leaf, struct buffer *out)
{
    if (!leaf->uses_dictionary)
        return append_stored(leaf, out);
    uint32_t index = runs_next(&leaf->indices);
    if (index >= leaf->dictionary_size)
        return LEAF_DAMAGED;
    append_with_slack(out, leaf_entry(leaf, index));
    return NULL;
}

static const char *load_dictionary(struct leaf *leaf, const struct page *page)
{
    const struct stored_type *type = &leaf->node->type;
    if (leaf->has_dictionary ||
        (page->encoding != ENCODING_PLAIN && page->encoding != ENCODING_PLAIN_DICTIONARY))
        return LEAF_DAMAGED;
    const char *problem = page_values_begin(&leaf->values, ENCODING_PLAIN, type, page->content);
    buffer_clear(&leaf->texts);
    buffer_clear(&leaf->starts);
    buffer_append(&leaf->starts, &(uint32_t){0}, sizeof(uint32_t));
    for (int64_t i = 0; i < page->values && !problem; i++) {
        problem = append_stored(leaf, &leaf->texts);
        buffer_append(&leaf->starts, &(uint32_t){(uint32_t)leaf->texts.end}, sizeof(uint32_t));
        if (size_max(leaf->texts.end, leaf->starts.end) > parquet_size_limit)
            return "a dictionary takes over 1 GiB as text";
    }
    leaf->has_dictionary = true;
    leaf->dictionary_size = (size_t)page->values;
    return problem || (buffer_reserve(&leaf->texts, PAGE_SLACK) && !leaf->starts.failed)
               ? problem
               : "out of memory";
}

/* `which` is 0 for repetition and 1 for definition. */
static void begin_levels(struct runs *runs, const struct page *page, int which, uint32_t highest,
                         struct cursor *cursor)
{
    unsigned width = highest > 0 ? 32 - (unsigned)__builtin_clz(highest) : 0;
    if (page->kind == PAGE_DATA_V2) {
        runs_begin(runs, cursor_take(cursor, (uint64_t)page->level_sizes[which]), width);
    } else if (width > 0 && page->level_encodings[which] == ENCODING_BIT_PACKED) {
        runs_begin_packed(runs, cursor_take(cursor, ((uint64_t)page->values * width + 7) / 8),
                          width, true);
    } else if (width > 0) {
        struct span length = cursor_take(cursor, 4);
        cursor->damaged |= page->level_encodings[which] != ENCODING_RLE;
        runs_begin(runs, cursor_take(cursor, cursor->damaged ? 0 : load_unsigned(length.data, 4)),
                   width);
    }
}

/* Returns a cursor at the values. Of a long page, the levels and booleans must be at hand whole. */
static struct cursor take_levels(struct leaf *leaf, struct page *page)
{
    struct cursor cursor;
    do {
        cursor = cursor_over(page->content);
        begin_levels(&leaf->repetitions, page, 0, leaf->node->repetition, &cursor);
        begin_levels(&leaf->definitions, page, 1, leaf->node->definition, &cursor);
    } while ((cursor.ran_out || leaf->node->type.physical == PHYSICAL_BOOLEAN) &&
             pages_extend(&leaf->pages, page));
    return cursor;
}

static const char *begin_data(struct leaf *leaf, struct page *page)
{
    struct cursor cursor = take_levels(leaf, page);
    if (cursor.damaged || leaf->pages.rest.problem ||
        (uint64_t)page->values > leaf->left_after_page)
        return leaf_damage(leaf);
    leaf->left_after_page -= leaf->left_in_page = (uint64_t)page->values;
    struct span bytes = {cursor.next, (size_t)(cursor.end - cursor.next)};
    leaf->uses_dictionary =
        page->encoding == ENCODING_PLAIN_DICTIONARY || page->encoding == ENCODING_RLE_DICTIONARY;
    if (!leaf->uses_dictionary)
        return page_values_begin(&leaf->values, page->encoding, &leaf->node->type, bytes);
    /* A page of nothing but NULLs may lack both the width and a dictionary. */
    size_t head = bytes.size > 0;
    unsigned width = head ? bytes.data[0] : 0;
    leaf->values.most_at_once = SIZE_MAX;
    leaf->dictionary_size *= leaf->has_dictionary;
    runs_begin(&leaf->indices, (struct span){bytes.data + head, bytes.size - head}, width);
    return width <= 32 ? NULL : LEAF_DAMAGED;
}

const char *leaf_next_page(struct leaf *leaf)
{
    const char *problem = NULL;
    while (!problem && leaf->left_in_page == 0 && leaf->left_after_page > 0) {
        struct page page;
        if (!(problem = pages_next(&leaf->pages, &page)))
            problem = page.kind == PAGE_DICTIONARY ? load_dictionary(leaf, &page)
                                                   : begin_data(leaf, &page);
    }
    leaf->ended = leaf->left_in_page == 0;
    leaf->repetition = leaf->definition = 0;
    return problem;
}

void leaf_free(struct leaf *leaf)
{
    buffer_free(&leaf->texts);
    buffer_free(&leaf->starts);
    buffer_free(&leaf->values.value);
    pages_free(&leaf->pages);
}
