#include "columnar/parquet/cells.h"

#include "columnar/parquet/nested.h"
#include "columnar/print/digits.h"

/* A batch of nested values ends with the one that passes this. */
#define NESTED_TEXT_SIZE (16 * KIB)

/* While `text` may still move, a field in it has only its size. */
static const char *point_into_text(struct cells *cells, size_t count)
{
    if (!buffer_reserve(&cells->text, PAGE_SLACK))
        return FIELD_NO_MEMORY;
    const uint8_t *next = cells->text.memory;
    for (struct span *field = cells->fields; field < cells->fields + count; field++) {
        if (!field->data) {
            field->data = next;
            next += field->size;
        }
    }
    return NULL;
}

/* Each of these three fills `*count` fields from a page's values. If one is wrong, it lowers that
 * to the number before it. */

static const char *look_up(struct cells *cells, struct leaf *leaf, size_t *count)
{
    uint32_t indices[CELL_LIMIT];
    runs_take(&leaf->indices, indices, *count);
    for (size_t i = 0, wanted = *count; i < wanted; i++) {
        if (indices[i] >= leaf->dictionary_size) {
            *count = i;
            return LEAF_DAMAGED;
        }
        cells->fields[i] = leaf_entry(leaf, indices[i]);
    }
    return NULL;
}

static const char *write_directly(struct cells *cells, struct leaf *leaf, size_t *count)
{
    scalar_writer *writer = leaf->writer;
    const struct value_type *type = &leaf->node->type.value;
    char *room = (char *)buffer_reserve(&cells->text, *count * DIGITS_LIMIT + PAGE_SLACK);
    const size_t width = leaf->values.width;
    const uint8_t *all = page_values_take_fixed(&leaf->values, *count);
    for (size_t i = 0, wanted = *count; i < wanted; i++) {
        struct span value = {all ? all + i * width : NULL, width};
        if (!room || (!all && !leaf->values.next(&leaf->values, &value))) {
            *count = i;
            return room ? leaf_damage(leaf) : FIELD_NO_MEMORY;
        }
        char *end = writer(room, type, value.data);
        cells->fields[i] = (struct span){(uint8_t *)room, (size_t)(end - room)};
        room = end;
    }
    return NULL;
}

static const char *append_each(struct cells *cells, struct leaf *leaf, size_t *count)
{
    const struct stored_type *type = &leaf->node->type;
    bool may_stay = type->value.type == COLUMN_STRING && leaf->values.in_place;
    for (size_t i = 0; i < *count; i++) {
        struct span *field = &cells->fields[i];
        const char *problem = leaf->values.next(&leaf->values, field) ? NULL : leaf_damage(leaf);
        if (!problem && may_stay && field_is_plain(*field, PAGE_SLACK))
            continue;
        size_t start = cells->text.end;
        if (problem ||
            (problem = may_stay ? field_append_special(&cells->text, *field, PAGE_SLACK)
                                : stored_append(&cells->text, type, *field, FORM_FIELD))) {
            *count = i;
            return problem;
        }
        *field = (struct span){NULL, cells->text.end - start};
    }
    return point_into_text(cells, *count);
}

static const char *print_values(struct cells *cells, struct leaf *leaf, size_t *count)
{
    return (leaf->uses_dictionary ? look_up
            : leaf->writer        ? write_directly
                                  : append_each)(cells, leaf, count);
}

/* Moves the values apart, from the last. */
static void insert_nulls(struct cells *cells, const uint32_t *present, size_t values)
{
    static const uint8_t NULL_TEXT[PAGE_SLACK] = "\\N";
    const struct span null = {NULL_TEXT, field_style.csv ? 0 : 2};
    for (size_t at = cells->count; at > values; at--)
        cells->fields[at - 1] = present[at - 1] ? cells->fields[--values] : null;
}

/* Among the rows of a batch, for an error. */
static size_t place_of(const uint32_t *present, size_t count, size_t value)
{
    size_t place = 0;
    while (place < count && (!present[place] || value-- > 0))
        place++;
    return place;
}

/* A batch stays within a page, since its fields may point there. */
static const char *print_flat(struct cells *cells, struct leaf *leaf, size_t wanted)
{
    const char *problem = leaf->left_in_page == 0 ? leaf_next_page(leaf) : NULL;
    if (problem || leaf->ended)
        return problem ? problem : "it has fewer values than its row group has rows";
    size_t count = size_min(wanted, size_min(leaf->left_in_page, leaf->values.most_at_once));
    size_t values = count;
    uint32_t present[CELL_LIMIT], seen = 0;
    bool may_lack = leaf->node->definition > 0 && !runs_pass_repeats(&leaf->definitions, 1, count);
    leaf->left_in_page -= count;
    if (may_lack) {
        runs_take(&leaf->definitions, present, count);
        for (size_t i = 0; i < count; i++) {
            values -= present[i] == 0;
            seen |= present[i];
        }
    }
    if (seen > 1)
        return LEAF_DAMAGED;
    problem = print_values(cells, leaf, &values);
    if (problem) {
        cells->printed += may_lack ? place_of(present, count, values) : values;
        return problem;
    }
    cells->count = count;
    if (may_lack)
        insert_nulls(cells, present, values);
    return NULL;
}

static const char *append_as_field(struct buffer *out, struct span value)
{
    if (span_is(value, "null"))
        field_append_null(out, FORM_FIELD);
    else if (field_is_plain(value, PAGE_SLACK))
        append_with_slack(out, value);
    else
        return field_append_special(out, value, PAGE_SLACK);
    return NULL;
}

/* Quoting is a second pass, since loading what was just stored in parts is slow. */
static const char *print_nested(struct cells *cells, size_t wanted)
{
    static struct buffer values;
    const char *problem = NULL;
    size_t count = 0;
    buffer_clear(&values);
    for (size_t start = 0; count < wanted && start < NESTED_TEXT_SIZE; start = values.end) {
        if ((problem = nested_append(&values, cells->column, cells->leaves)))
            break;
        cells->fields[count++] = (struct span){NULL, values.end - start};
    }
    if (!buffer_reserve(&values, PAGE_SLACK))
        return FIELD_NO_MEMORY;
    for (struct span value = {values.memory, 0}; cells->count < count; cells->count++) {
        struct span *field = &cells->fields[cells->count];
        size_t start = cells->text.end;
        value = (struct span){value.data + value.size, field->size};
        const char *refusal = append_as_field(&cells->text, value);
        if (refusal)
            return refusal;
        field->size = cells->text.end - start;
    }
    return problem ? problem : point_into_text(cells, count);
}

static const char *print_constant(struct cells *cells, size_t wanted)
{
    buffer_append(&cells->text, cells->constant.data, cells->constant.size);
    if (!buffer_reserve(&cells->text, PAGE_SLACK))
        return FIELD_NO_MEMORY;
    while (cells->count < wanted)
        cells->fields[cells->count++] = buffer_span(&cells->text);
    return NULL;
}

const char *cells_print(struct cells *cells, uint64_t rows)
{
    const struct node *column = cells->column;
    size_t wanted = size_min(rows - cells->printed, cells->capacity), longest = 0;
    buffer_clear(&cells->text);
    cells->next = cells->count = 0;
    const char *problem = !column ? print_constant(cells, wanted)
                          : node_is_flat(column)
                              ? print_flat(cells, &cells->leaves[column->first_leaf], wanted)
                              : print_nested(cells, wanted);
    for (size_t i = 0; i < cells->count; i++)
        longest = size_max(longest, cells->fields[i].size);
    cells->longest = longest;
    cells->printed += cells->count;
    return problem;
}

void cells_join(struct cells *columns, size_t count, size_t rows, size_t row_size,
                struct buffer *out)
{
    uint8_t *start = buffer_reserve(out, rows * row_size + PAGE_SLACK), *room = start;
    if (!room)
        return;
    const uint8_t delimiter = field_style.delimiter;
    const char first = field_style.terminator[0], second = field_style.terminator[1];
    for (size_t row = 0; row < rows; row++) {
        for (const struct cells *cells = columns; cells < columns + count; cells++) {
            struct span field = cells->fields[cells->next + row];
            room = copy_with_slack(room, field.data, field.size);
            *room++ = delimiter;
        }
        room[-1] = (uint8_t)first;
        if (second)
            *room++ = (uint8_t)second;
    }
    for (size_t i = 0; i < count; i++)
        columns[i].next += rows;
    buffer_commit(out, (size_t)(room - start));
}
