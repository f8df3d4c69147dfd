#include "columnar/parquet/cells.h"

#include "columnar/parquet/nested.h"

/* For the batches of all columns together, so that they stay in the processor's cache. */
#define BATCHES_SIZE (256 * KIB)

static inline const char *append_flat(struct buffer *out, struct leaf *leaf)
{
    const char *problem = NULL;
    if (leaf->ended)
        return "it has fewer values than its row group has rows";
    if (leaf->definition == leaf->node->definition)
        problem = leaf_append(leaf, out);
    else
        field_append_null(out, FORM_FIELD);
    return problem ? problem : leaf_advance(leaf);
}

const char *cells_print(struct cells *cells, uint64_t rows)
{
    const struct node *column = cells->column;
    struct leaf *flat = column && node_is_flat(column) ? &cells->leaves[column->first_leaf] : NULL;
    struct buffer *text = &cells->text;
    size_t wanted = size_min(rows - cells->printed, CELL_LIMIT), count = 0;
    size_t enough = size_max(BATCHES_SIZE / cells->row_width, 256);
    const char *problem = NULL;
    buffer_clear(text);
    while (count < wanted && text->end < enough) {
        if (!column)
            buffer_append(text, cells->constant.data, cells->constant.size);
        else if ((problem =
                      flat ? append_flat(text, flat) : nested_append(text, column, cells->leaves)))
            break;
        field_end(text, cells->place, cells->row_width);
        cells->starts[++count] = text->end;
    }
    cells->printed += cells->count = count;
    cells->next = 0;
    return problem || buffer_reserve(text, PAGE_SLACK) ? problem : FIELD_NO_MEMORY;
}

void cells_join(struct cells *columns, size_t count, size_t rows, struct buffer *out)
{
    size_t size = 0;
    for (const struct cells *cells = columns; cells < columns + count; cells++)
        size += cells->starts[cells->next + rows] - cells->starts[cells->next];
    uint8_t *room = buffer_reserve(out, size + PAGE_SLACK);
    if (!room)
        return;
    for (size_t row = 0; row < rows; row++) {
        for (const struct cells *cells = columns; cells < columns + count; cells++) {
            const size_t *start = &cells->starts[cells->next + row];
            room = copy_with_slack(room, cells->text.memory + *start, start[1] - *start);
        }
    }
    for (size_t i = 0; i < count; i++)
        columns[i].next += rows;
    buffer_commit(out, size);
}
