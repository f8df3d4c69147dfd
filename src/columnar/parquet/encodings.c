#include "columnar/parquet/encodings.h"

#include "columnar/parquet/file_metadata.h"

/* Out of line, so that its callers need to save no registers. */
__attribute__((noinline)) static bool next_after_sliding(struct page_values *values, size_t size,
                                                         struct span *value)
{
    while (size > (size_t)(values->cursor.end - values->cursor.next))
        if (!page_stream_slide(values->rest, &values->cursor))
            return false;
    return values->next(values, value);
}

static bool next_fixed(struct page_values *values, struct span *value)
{
    *value = (struct span){values->cursor.next, values->width};
    if (values->width > (size_t)(values->cursor.end - value->data))
        return next_after_sliding(values, values->width, value);
    values->cursor.next += values->width;
    return true;
}

const uint8_t *page_values_take_fixed(struct page_values *values, size_t count)
{
    const uint8_t *first = values->cursor.next;
    if (values->next != next_fixed || count * values->width > (size_t)(values->cursor.end - first))
        return NULL;
    values->cursor.next += count * values->width;
    return first;
}

static bool next_counted(struct page_values *values, struct span *value)
{
    size_t left = (size_t)(values->cursor.end - values->cursor.next);
    size_t size = 4 + (left < 4 ? 0 : load_unsigned(values->cursor.next, 4));
    if (size > left)
        return next_after_sliding(values, size, value);
    *value = (struct span){values->cursor.next + 4, size - 4};
    values->cursor.next += size;
    return true;
}

static bool next_boolean(struct page_values *values, struct span *value)
{
    static const uint8_t TRUTHS[] = {0, 1};
    uint32_t truth = runs_next(&values->runs);
    *value = (struct span){&TRUTHS[truth & 1], 1};
    return truth <= 1;
}

static bool next_integer(struct page_values *values, struct span *value)
{
    values->number = htole64(deltas_next(&values->numbers));
    *value = (struct span){(const uint8_t *)&values->number, values->width};
    return !values->numbers.cursor.damaged;
}

static bool next_measured(struct page_values *values, struct span *value)
{
    *value = cursor_take(&values->cursor, (uint32_t)deltas_next(&values->numbers));
    return !values->cursor.damaged && !values->numbers.cursor.damaged;
}

/* Each is the start of the one before it, and then bytes of its own. */
static bool next_prefixed(struct page_values *values, struct span *value)
{
    size_t prefix = (uint32_t)deltas_next(&values->prefixes);
    if (!next_measured(values, value) || values->prefixes.cursor.damaged ||
        prefix > values->value.end || prefix + value->size > parquet_size_limit)
        return false;
    values->value.end = prefix;
    buffer_append(&values->value, value->data, value->size);
    *value = buffer_span(&values->value);
    return !values->value.failed && (values->width == 0 || value->size == values->width);
}

/* All first bytes come first, then all second ones, and so on. */
static bool next_split(struct page_values *values, struct span *value)
{
    uint8_t *room =
        values->index < values->count ? buffer_reserve(&values->value, values->width) : NULL;
    if (!room)
        return false;
    const uint8_t *first = values->cursor.next + values->index++;
    for (size_t i = 0, count = values->count; i < values->width; i++)
        room[i] = first[i * count];
    *value = (struct span){room, values->width};
    return true;
}

static void begin_lengths(struct page_values *values)
{
    deltas_begin(&values->numbers, values->cursor);
    values->cursor = deltas_end(values->numbers);
}

const char *page_values_begin(struct page_values *values, int64_t encoding,
                              const struct stored_type *type, struct span bytes)
{
    enum physical physical = type->physical;
    values->cursor = cursor_over(bytes);
    values->width = type->width;
    values->in_place = (encoding == ENCODING_PLAIN && !values->rest->has_more) ||
                       encoding == ENCODING_DELTA_LENGTHS;
    values->most_at_once = SIZE_MAX;
    if (encoding == ENCODING_PLAIN && physical == PHYSICAL_BOOLEAN) {
        runs_begin_packed(&values->runs, bytes, 1, false);
        values->next = next_boolean;
    } else if (encoding == ENCODING_PLAIN) {
        values->next = physical == PHYSICAL_BYTES ? next_counted : next_fixed;
    } else if (encoding == ENCODING_RLE && physical == PHYSICAL_BOOLEAN) {
        runs_begin(&values->runs,
                   next_counted(values, &bytes) ? bytes : (struct span){bytes.data, 0}, 1);
        values->next = next_boolean;
    } else if (encoding == ENCODING_DELTA_INTEGERS &&
               (physical == PHYSICAL_INT32 || physical == PHYSICAL_INT64)) {
        deltas_begin(&values->numbers, values->cursor);
        values->next = next_integer;
    } else if (encoding == ENCODING_DELTA_LENGTHS && physical == PHYSICAL_BYTES) {
        begin_lengths(values);
        values->next = next_measured;
    } else if (encoding == ENCODING_DELTA_BYTES && physical >= PHYSICAL_BYTES) {
        /* The last value stays, since old parquet-mr went on from it in the next page. */
        deltas_begin(&values->prefixes, values->cursor);
        values->cursor = deltas_end(values->prefixes);
        begin_lengths(values);
        values->next = next_prefixed;
        values->most_at_once = 1 + 64 * MIB / (1 + bytes.size + values->value.end);
    } else if (encoding == ENCODING_SPLIT && physical != PHYSICAL_BOOLEAN && type->width > 0) {
        values->index = 0;
        values->count = bytes.size % type->width == 0 ? bytes.size / type->width : 0;
        values->next = next_split;
    } else {
        return "a page has an encoding that is not supported for its type";
    }
    return NULL;
}
