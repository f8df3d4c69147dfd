#include "columnar/parquet/parquet.h"

#include "columnar/parquet/cells.h"
#include "columnar/parquet/durations.h"
#include "columnar/parquet/writer_rules.h"

/* What suits the processor: the fields of all batches, and the text of the rows joined at once. */
#define CELLS_IN_CACHE 8192
#define JOINED_SIZE (512 * KIB)

struct parquet {
    struct columnar_reader reader;
    uint64_t size, groups; /* of the file; and how many have been begun */
    struct parquet_footer footer;
    struct column_info *columns;
    struct chunk *chunks;
    struct leaf *leaves;
    struct cells *outputs;
    size_t output_count;
    uint64_t rows, row; /* of the current group */
};

static void assign_leaves(struct parquet *file, struct node *node, enum value_form form)
{
    value_type_adapt(&node->type.value, &file->reader.options);
    if (node->child_count == 0 && node->leaf_count > 0)
        file->leaves[node->first_leaf] = (struct leaf){node, .form = form};
    for (size_t i = 0; i < node->child_count; i++)
        assign_leaves(file, &node->children[i], form);
}

/* The leaf of a column that is a list of scalars, or NULL. */
static const struct node *scalar_item(const struct node *column)
{
    const struct node *item = column->repeated                         ? column
                              : column->type.value.type != COLUMN_LIST ? NULL
                              : column->children->wraps_item           ? column->children->children
                                                                       : column->children;
    return item && item->child_count == 0 ? item : NULL;
}

static struct column_info prepare_column(struct parquet *file, struct node *column)
{
    const struct node *item = scalar_item(column);
    assign_leaves(file, column,
                  node_is_flat(column)                           ? FORM_FIELD
                  : item && file->reader.options.lists_as_arrays ? FORM_ARRAY
                                                                 : FORM_JSON);
    return (struct column_info){
        column->name,
        column->repeated ? (struct value_type){.type = COLUMN_LIST} : column->type.value,
        item != NULL, (item ? item : column)->type.value, column->type.unsupported};
}

static enum status prepare(struct parquet *file, struct error *error)
{
    struct node *root = &file->footer.root;
    file->columns = calloc(root->child_count + 1, sizeof *file->columns);
    file->chunks = calloc(root->leaf_count + 1, sizeof *file->chunks);
    file->leaves = calloc(root->leaf_count + 1, sizeof *file->leaves);
    if (!file->columns || !file->chunks || !file->leaves)
        return error_no_memory(error);
    writer_rules_apply(&file->footer, &file->reader.writer);
    if (durations_find(&file->footer, error) != STATUS_OK)
        return STATUS_ERROR;
    for (size_t i = 0; i < root->child_count; i++)
        file->columns[i] = prepare_column(file, &root->children[i]);
    file->reader.columns = file->columns;
    file->reader.column_count = root->child_count;
    return STATUS_OK;
}

/* Each group counts for an equal stretch of the file. */
static uint64_t position_after(const struct parquet *file, double groups)
{
    return (uint64_t)((double)file->size * groups / (double)file->footer.group_count);
}

static enum status next(struct columnar_reader *reader, struct error *error)
{
    struct parquet *file = (struct parquet *)reader;
    reader->has_new_columns = !reader->columns;
    if (reader->has_new_columns)
        return prepare(file, error);
    reader->rows_before += file->rows;
    enum status status = parquet_footer_next(&file->footer, file->chunks, &file->rows, error);
    file->row = 0;
    for (size_t i = 0; i < file->output_count; i++)
        file->outputs[i].printed = 0;
    if (status == STATUS_OK)
        reader->group_end = position_after(file, (double)++file->groups);
    return status;
}

static const char *begin_column(struct parquet *file, const struct node *column)
{
    const char *problem = column->type.unsupported;
    for (size_t i = column->first_leaf; i < column->first_leaf + column->leaf_count && !problem;
         i++)
        if (file->rows > 0)
            problem =
                leaf_begin(&file->leaves[i], &file->chunks[i], file->footer.fd, file->footer.start);
    return problem;
}

static const char *end_column(struct parquet *file, const struct node *column)
{
    const char *problem = NULL;
    for (size_t i = column->first_leaf; i < column->first_leaf + column->leaf_count && !problem;
         i++) {
        if (file->rows > 0 ? leaf_has_more(&file->leaves[i]) : file->chunks[i].values > 0)
            return "it has more values than its row group has rows";
        problem = page_stream_finish(&file->leaves[i].pages.rest);
    }
    return problem;
}

static enum status refuse(const struct parquet *file, const struct cells *output,
                          const char *problem, struct error *error)
{
    uint64_t row = file->footer.rows_read - file->rows + size_min(output->printed + 1, file->rows);
    return output->column ? error_set(error, "column \"%s\", near row %" PRIu64 ": %s",
                                      output->column->name, row, problem)
                          : error_set(error, "%s", problem);
}

static enum status for_each_column(struct parquet *file,
                                   const char *(*act)(struct parquet *, const struct node *),
                                   struct error *error)
{
    for (struct cells *output = file->outputs; output < file->outputs + file->output_count;
         output++) {
        const char *problem = output->column ? act(file, output->column) : NULL;
        if (problem)
            return refuse(file, output, problem, error);
    }
    return STATUS_OK;
}

static enum status choose(struct columnar_reader *reader, const struct pick *picks, size_t count,
                          struct error *error)
{
    struct parquet *file = (struct parquet *)reader;
    if (!(file->outputs = calloc(count, sizeof *file->outputs)))
        return error_no_memory(error);
    file->output_count = count;
    size_t capacity = size_min(size_max(CELLS_IN_CACHE / count, 32), CELL_LIMIT);
    for (size_t i = 0; i < count; i++)
        file->outputs[i] = (struct cells){
            picks[i].place == NO_PLACE ? NULL : &file->footer.root.children[picks[i].place],
            picks[i].constant, file->leaves, .capacity = capacity};
    return STATUS_OK;
}

/* As many as every column has at hand, once none is without. */
static enum status write_some_rows(struct parquet *file, struct buffer *out, struct error *error)
{
    size_t rows = CELL_LIMIT, first_size = 0, largest = 1;
    for (struct cells *output = file->outputs; output < file->outputs + file->output_count;
         output++) {
        const char *problem =
            output->next == output->count ? cells_print(output, file->rows) : NULL;
        if (problem)
            return refuse(file, output, problem, error);
        first_size += output->fields[output->next].size;
        largest += output->longest + 1;
        if (first_size > parquet_size_limit)
            return refuse(file, output, "the row takes over 1 GiB as text", error);
        rows = size_min(rows, output->count - output->next);
    }
    rows = size_min(rows, 1 + JOINED_SIZE / largest);
    cells_join(file->outputs, file->output_count, rows, largest, out);
    file->row += rows;
    return out->failed ? error_no_memory(error) : STATUS_OK;
}

static enum status write_rows(struct columnar_reader *reader, struct buffer *out, size_t enough,
                              struct error *error)
{
    struct parquet *file = (struct parquet *)reader;
    enum status status = file->row == 0 ? for_each_column(file, begin_column, error) : STATUS_OK;
    while (status == STATUS_OK && file->row < file->rows) {
        status = write_some_rows(file, out, error);
        if (buffer_size(out) >= enough)
            break;
    }
    reader->position = position_after(
        file, (double)file->groups - 1 + (double)file->row / (double)size_max(file->rows, 1));
    if (status != STATUS_OK || file->row < file->rows)
        return status;
    return for_each_column(file, end_column, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
}

static void close_file(struct columnar_reader *reader)
{
    struct parquet *file = (struct parquet *)reader;
    for (size_t i = 0; file->leaves && i < file->footer.root.leaf_count; i++)
        leaf_free(&file->leaves[i]);
    for (size_t i = 0; i < file->output_count; i++)
        buffer_free(&file->outputs[i].text);
    free(file->outputs);
    parquet_footer_free(&file->footer);
    free(file->columns);
    free(file->chunks);
    free(file->leaves);
    free(file);
}

struct columnar_reader *parquet_open(int fd, uint64_t size, struct error *error)
{
    static const struct columnar_methods METHODS = {next, choose, write_rows, close_file};
    struct parquet *file = memory_allocate(sizeof *file, error);
    if (!file)
        return NULL;
    *file = (struct parquet){.reader.methods = &METHODS, .size = size};
    if (parquet_footer_read(&file->footer, fd, size, error) == STATUS_OK)
        return &file->reader;
    close_file(&file->reader);
    return NULL;
}
