#include "columnar/arrow/value.h"

#include "base/text.h"
#include "columnar/arrow/batch.h"

static const char OUT_OF_BOUNDS[] = "a value points outside its buffer";

static bool bit_at(const uint8_t *bits, size_t index)
{
    return bits[index / 8] >> index % 8 & 1;
}

/* The range of bytes or child rows of one value, checked against `size`. */
static bool find_range(const struct column *column, size_t row, size_t size, size_t *start,
                       size_t *end)
{
    size_t width = column->width;
    if (column->layout == LAYOUT_FIXED)
        return !__builtin_mul_overflow(row, width, start) &&
               !__builtin_add_overflow(*start, width, end) && *end <= size;
    *start = (size_t)load_signed(column->values + row * width, width);
    *end = (size_t)load_signed(column->values + (row + 1) * width, width);
    return *start <= *end && *end <= size;
}

static bool find_bytes(const struct column *column, size_t row, struct span *bytes)
{
    enum { INLINE_LIMIT = 12 };
    const uint8_t *value = column->values + row * column->width;
    size_t start, end, buffer = 0;
    if (column->layout == LAYOUT_FIXED) {
        *bytes = (struct span){value, column->width};
        return true;
    }
    if (column->layout == LAYOUT_VIEWS) {
        *bytes = (struct span){value + 4, load_unsigned(value, 4)};
        if (bytes->size <= INLINE_LIMIT)
            return true;
        buffer = load_unsigned(value + 8, 4);
        start = load_unsigned(value + 12, 4);
        end = start + bytes->size;
        if (buffer >= column->data_count || end > column->data[buffer].size)
            return false;
    } else if (!find_range(column, row, column->data[0].size, &start, &end)) {
        return false;
    }
    *bytes = (struct span){column->data[buffer].data + start, end - start};
    return true;
}

static const char *append_scalar(struct buffer *out, const struct column *column, size_t row,
                                 enum value_form form)
{
    struct value_type type = column_value_type(column);
    uint8_t truth = column->type == COLUMN_BOOLEAN && bit_at(column->values, row);
    struct span bytes = {&truth, 1};
    if (column->type != COLUMN_BOOLEAN && !find_bytes(column, row, &bytes))
        return OUT_OF_BOUNDS;
    return scalar_append(out, &type, bytes, form);
}

static const char *append_entry(struct buffer *out, const struct column *column, size_t row,
                                enum value_form form)
{
    const struct dictionary *dictionary = column->dictionary;
    const uint8_t *value = column->values + row * column->width;
    size_t index = column->is_signed ? (size_t)load_signed(value, column->width)
                                     : load_unsigned(value, column->width);
    if (index >= dictionary->count)
        return dictionary->loaded ? "a value is not in its dictionary"
                                  : "a value came before its dictionary";
    const size_t *ends = (const size_t *)buffer_data(&dictionary->ends[form]);
    size_t start = index > 0 ? ends[index - 1] : 0;
    if (ends[index] > start)
        buffer_append(out, buffer_data(&dictionary->text[form]) + start, ends[index] - start);
    return NULL;
}

static const char *append_pair(struct buffer *out, const struct column *entries, size_t row)
{
    size_t start = out->end;
    const char *problem = value_append(out, &entries->children[0], row, FORM_JSON);
    if (problem || (problem = field_wrap_since(out, start, FORM_JSON)))
        return problem;
    buffer_append_byte(out, ':');
    return value_append(out, &entries->children[1], row, FORM_JSON);
}

static const char *append_items(struct buffer *out, const struct column *column, size_t row)
{
    bool map = column->type == COLUMN_MAP;
    const struct column *child = &column->children[0];
    size_t start, end;
    if (!find_range(column, row, child->length, &start, &end))
        return OUT_OF_BOUNDS;
    const char *problem = NULL;
    enum value_form form = column->is_array ? FORM_ARRAY : FORM_JSON;
    buffer_append_byte(out, map || column->is_array ? '{' : '[');
    for (size_t item = start; item < end && !problem; item++) {
        if (item > start)
            buffer_append_byte(out, ',');
        problem = map ? append_pair(out, child, item) : value_append(out, child, item, form);
    }
    buffer_append_byte(out, map || column->is_array ? '}' : ']');
    return problem;
}

static const char *append_members(struct buffer *out, const struct column *column, size_t row)
{
    const char *problem = NULL;
    buffer_append_byte(out, '{');
    for (size_t i = 0; i < column->child_count && !problem; i++) {
        const struct column *child = &column->children[i];
        if (i > 0)
            buffer_append_byte(out, ',');
        text_append_json(out, child->name, strlen(child->name));
        buffer_append_byte(out, ':');
        problem = value_append(out, child, row, FORM_JSON);
    }
    buffer_append_byte(out, '}');
    return problem;
}

static const char *append_choice(struct buffer *out, const struct column *column, size_t row)
{
    size_t index =
        column->layout == LAYOUT_OFFSETS ? load_unsigned(column->values + 4 * row, 4) : row;
    for (size_t i = 0; i < column->child_count; i++)
        if (column->children[i].type_id == column->type_ids[row])
            return value_append(out, &column->children[i], index, FORM_JSON);
    return "a value names no member of its union";
}

static const char *append_nested(struct buffer *out, const struct column *column, size_t row,
                                 enum value_form form)
{
    size_t start = out->end;
    const char *problem = column->type == COLUMN_STRUCT  ? append_members(out, column, row)
                          : column->type == COLUMN_UNION ? append_choice(out, column, row)
                                                         : append_items(out, column, row);
    if (problem || form == FORM_JSON)
        return problem;
    return field_wrap_since(out, start, FORM_FIELD);
}

bool value_is_null(const struct column *column, size_t row)
{
    return column->type == COLUMN_NULL || (column->validity && !bit_at(column->validity, row));
}

const char *value_append(struct buffer *out, const struct column *column, size_t row,
                         enum value_form form)
{
    if (row >= column->length)
        return OUT_OF_BOUNDS;
    if (out->failed || out->end > arrow_size_limit)
        return out->failed ? FIELD_NO_MEMORY : "a value takes over 2 GiB as text";
    if (value_is_null(column, row)) {
        field_append_null(out, form);
        return NULL;
    }
    if (column->type < COLUMN_DICTIONARY)
        return append_scalar(out, column, row, form);
    return column->type == COLUMN_DICTIONARY ? append_entry(out, column, row, form)
                                             : append_nested(out, column, row, form);
}
