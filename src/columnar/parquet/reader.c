#include "columnar/parquet/reader.h"

#include <inttypes.h>
#include <stdlib.h>

#include "columnar/parquet/nested.h"

struct parquet {
    struct parquet_footer footer;
    struct column_info *columns;
    struct chunk *chunks;
    struct leaf *leaves;
    uint64_t rows, row; /* of the current group */
};

static bool is_flat(const struct node *column)
{
    return column->child_count == 0 && !column->repeated;
}

static void assign_leaves(struct leaf *leaves, const struct node *node, enum value_form form)
{
    if (node->child_count == 0 && node->leaf_count > 0)
        leaves[node->first_leaf] = (struct leaf){node, .form = form};
    for (size_t i = 0; i < node->child_count; i++)
        assign_leaves(leaves, &node->children[i], form);
}

static enum status prepare(struct parquet *file, struct error *error)
{
    const struct node *root = &file->footer.root;
    file->columns = calloc(root->child_count + 1, sizeof *file->columns);
    file->chunks = calloc(root->leaf_count + 1, sizeof *file->chunks);
    file->leaves = calloc(root->leaf_count + 1, sizeof *file->leaves);
    if (!file->columns || !file->chunks || !file->leaves)
        return error_no_memory(error);
    for (size_t i = 0; i < root->child_count; i++) {
        const struct node *column = &root->children[i];
        file->columns[i] = (struct column_info){
            column->name,
            column->repeated ? (struct value_type){.type = COLUMN_LIST} : column->type.value};
        assign_leaves(file->leaves, column, is_flat(column) ? FORM_FIELD : FORM_JSON);
    }
    return STATUS_OK;
}

struct parquet *parquet_open(int fd, uint64_t size, struct error *error)
{
    struct parquet *file = calloc(1, sizeof *file);
    if (!file) {
        error_no_memory(error);
        return NULL;
    }
    if (parquet_footer_read(&file->footer, fd, size, error) == STATUS_OK &&
        prepare(file, error) == STATUS_OK)
        return file;
    parquet_close(file);
    return NULL;
}

const struct column_info *parquet_columns(const struct parquet *file, size_t *count)
{
    *count = file->footer.root.child_count;
    return file->columns;
}

size_t parquet_group_count(const struct parquet *file)
{
    return file->footer.group_count;
}

enum status parquet_next_group(struct parquet *file, uint64_t *rows, struct error *error)
{
    enum status status = parquet_footer_next(&file->footer, file->chunks, &file->rows, error);
    file->row = 0;
    *rows = file->rows;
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
    for (size_t i = column->first_leaf; i < column->first_leaf + column->leaf_count; i++)
        if (file->rows > 0 ? !file->leaves[i].ended : file->chunks[i].values > 0)
            return "it has more values than its row group has rows";
    return NULL;
}

static enum status refuse(const struct parquet *file, const struct node *column,
                          const char *problem, struct error *error)
{
    uint64_t row = file->footer.rows_read - file->rows + size_min(file->row + 1, file->rows);
    return error_set(error, "column \"%s\", near row %" PRIu64 ": %s", column->name, row, problem);
}

static enum status for_each_column(struct parquet *file, const struct pick *picks, size_t count,
                                   const char *(*act)(struct parquet *, const struct node *),
                                   struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        const struct node *column =
            picks[i].place == NO_PLACE ? NULL : &file->footer.root.children[picks[i].place];
        const char *problem = column ? act(file, column) : NULL;
        if (problem)
            return refuse(file, column, problem, error);
    }
    return STATUS_OK;
}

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

static enum status write_row(struct parquet *file, const struct pick *picks, size_t count,
                             struct buffer *out, struct error *error)
{
    size_t start = out->end;
    for (size_t i = 0; i < count; i++) {
        if (picks[i].place == NO_PLACE) {
            buffer_append(out, picks[i].constant.data, picks[i].constant.size);
        } else {
            const struct node *column = &file->footer.root.children[picks[i].place];
            const char *problem = is_flat(column)
                                      ? append_flat(out, &file->leaves[column->first_leaf])
                                      : nested_append(out, column, file->leaves);
            if (problem || out->end - start > parquet_size_limit)
                return refuse(file, column, problem ? problem : "the row takes over 1 GiB as text",
                              error);
        }
        field_end(out, i, count);
    }
    return out->failed ? error_no_memory(error) : STATUS_OK;
}

enum status parquet_write_rows(struct parquet *file, const struct pick *picks, size_t count,
                               struct buffer *out, size_t enough, uint64_t *done,
                               struct error *error)
{
    enum status status =
        file->row == 0 ? for_each_column(file, picks, count, begin_column, error) : STATUS_OK;
    while (status == STATUS_OK && file->row < file->rows) {
        status = write_row(file, picks, count, out, error);
        file->row++;
        if (buffer_size(out) >= enough)
            break;
    }
    *done = file->row;
    if (status != STATUS_OK || file->row < file->rows)
        return status;
    return for_each_column(file, picks, count, end_column, error) == STATUS_OK ? STATUS_END
                                                                               : STATUS_ERROR;
}

void parquet_close(struct parquet *file)
{
    if (!file)
        return;
    for (size_t i = 0; file->leaves && i < file->footer.root.leaf_count; i++)
        leaf_free(&file->leaves[i]);
    parquet_footer_free(&file->footer);
    free(file->columns);
    free(file->chunks);
    free(file->leaves);
    free(file);
}
