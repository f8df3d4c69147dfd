#include "columnar/arrow/arrow.h"

#include "columnar/arrow/value.h"

/* The numbers of Arrow's Message.fbs. */
enum { MESSAGE_VERSION, MESSAGE_HEADER_TAG, MESSAGE_HEADER, MESSAGE_BODY_LENGTH };
enum { DICTIONARY_ID, DICTIONARY_DATA, DICTIONARY_IS_DELTA };
enum { VERSION_4 = 3, VERSION_5 };

enum status message_open(struct message *message, struct span metadata, struct error *error)
{
    *message = (struct message){.buffer.bytes = metadata};
    if (metadata.size == 0)
        return STATUS_OK;
    struct flat_table root = flat_root(&message->buffer);
    message->version = flat_number(root, MESSAGE_VERSION, 2, 0);
    message->type = (uint8_t)flat_number(root, MESSAGE_HEADER_TAG, 1, 0);
    message->header = flat_child(root, MESSAGE_HEADER);
    message->body_size = flat_number(root, MESSAGE_BODY_LENGTH, 8, 0);
    if (message->buffer.damaged || message->body_size < 0)
        return error_set(error, "an Arrow message is damaged");
    if (message->type > MESSAGE_RECORDS)
        return error_set(error, "Arrow messages of type %d (tensors) are not supported",
                         message->type);
    if (message->type != MESSAGE_NONE && message->version != VERSION_4 &&
        message->version != VERSION_5)
        return error_set(error, "Arrow format version %" PRId64 " is not supported, only 4 and 5",
                         message->version + 1);
    return STATUS_OK;
}

void arrow_drop_schema(struct arrow *arrow)
{
    schema_free(&arrow->schema);
    free(arrow->columns);
    arrow->columns = NULL;
    arrow->filter.column = NULL;
    arrow->has_schema = false;
}

static void make_binary_text(struct column *column)
{
    column->type = column->type == COLUMN_BINARY ? COLUMN_STRING : column->type;
    for (size_t i = 0; i < column->child_count; i++)
        make_binary_text(&column->children[i]);
}

static struct column *values_of(struct column *column)
{
    return column->type == COLUMN_DICTIONARY ? column->children : column;
}

static struct column_info prepare_column(struct column *column, const struct value_options *options)
{
    if (options->binary_as_text)
        make_binary_text(column);
    struct column *values = values_of(column);
    struct column_info info = {column->name, .type = column_value_type(values)};
    if (values->type != COLUMN_LIST)
        return info;
    info.item = column_value_type(values_of(values->children));
    info.has_scalar_items = info.item.type <= COLUMN_BINARY;
    values->is_array = info.has_scalar_items && options->lists_as_arrays;
    if (values->is_array && values->children->dictionary)
        values->children->dictionary->needed[FORM_ARRAY] = true;
    return info;
}

enum status arrow_set_schema(struct arrow *arrow, struct flat_table schema, struct error *error)
{
    arrow_drop_schema(arrow);
    if (schema_read(&arrow->schema, schema, error) != STATUS_OK)
        return STATUS_ERROR;
    const struct column *root = &arrow->schema.root;
    if (!(arrow->columns = calloc(root->child_count + 1, sizeof *arrow->columns)))
        return error_no_memory(error);
    for (size_t i = 0; i < root->child_count; i++)
        arrow->columns[i] = prepare_column(&root->children[i], &arrow->reader.options);
    arrow->reader.columns = arrow->columns;
    arrow->reader.column_count = root->child_count;
    arrow->has_schema = arrow->reader.has_new_columns = true;
    return STATUS_OK;
}

enum status arrow_choose(struct columnar_reader *reader, const struct pick *picks, size_t count,
                         struct error *error)
{
    (void)error;
    ((struct arrow *)reader)->picks = picks;
    ((struct arrow *)reader)->pick_count = count;
    return STATUS_OK;
}

static const char *extend_dictionary(struct dictionary *dictionary, enum value_form form,
                                     size_t rows)
{
    struct buffer *text = &dictionary->text[form], *ends = &dictionary->ends[form];
    if (dictionary->count == 0) {
        buffer_clear(text);
        buffer_clear(ends);
    }
    if (rows > (arrow_size_limit - buffer_size(ends)) / sizeof(size_t))
        return "it has too many values for 2 GiB";
    for (size_t row = 0; row < rows; row++) {
        const char *problem = value_append(text, dictionary->values, row, form);
        if (problem)
            return problem;
        buffer_append(ends, &text->end, sizeof text->end);
    }
    return text->failed || ends->failed ? FIELD_NO_MEMORY : NULL;
}

static enum status take_dictionary(struct arrow *arrow, struct record_batch batch,
                                   struct error *error)
{
    int64_t id = flat_number(batch.table, DICTIONARY_ID, 8, 0);
    bool delta = flat_number(batch.table, DICTIONARY_IS_DELTA, 1, 0);
    struct dictionary *dictionary = schema_find_dictionary(&arrow->schema, id);
    if (!dictionary)
        return error_set(error, "dictionary %" PRId64 " is not in the schema", id);
    size_t rows;
    batch.table = flat_child(batch.table, DICTIONARY_DATA);
    if (batch_load(&batch, dictionary->values, 1, &arrow->memory, &rows, error) != STATUS_OK)
        return STATUS_ERROR;
    if (delta && !dictionary->loaded)
        return error_set(error, "message out of order: a delta came before dictionary %" PRId64,
                         id);
    if (!delta && dictionary->loaded && arrow->dictionaries_fixed)
        return error_set(error, "dictionary %" PRId64 " is replaced, which only a stream may do",
                         id);
    if (!delta)
        dictionary->count = 0;
    for (enum value_form form = FORM_FIELD; form < FORM_COUNT; form++) {
        const char *problem =
            dictionary->needed[form] ? extend_dictionary(dictionary, form, rows) : NULL;
        if (problem)
            return error_set(error, "dictionary %" PRId64 ": %s", id, problem);
    }
    dictionary->count += rows;
    dictionary->loaded = true;
    return STATUS_OK;
}

static enum status write_row(const struct arrow *arrow, size_t row, struct buffer *out,
                             struct error *error)
{
    for (size_t i = 0; i < arrow->pick_count; i++) {
        const struct pick *pick = &arrow->picks[i];
        const struct column *column =
            pick->place == NO_PLACE ? NULL : &arrow->schema.root.children[pick->place];
        const char *problem = column ? value_append(out, column, row, FORM_FIELD) : NULL;
        if (problem)
            return error_set(error, "column \"%s\", row %" PRIu64 ": %s", column->name,
                             arrow->reader.rows_before + row + 1, problem);
        if (!column)
            buffer_append(out, pick->constant.data, pick->constant.size);
        field_end(out, i, arrow->pick_count);
    }
    if (arrow->pick_count == 0)
        field_end(out, 0, 0);
    return out->failed ? error_no_memory(error) : STATUS_OK;
}

static bool passes(const struct row_filter *filter, size_t row)
{
    const struct column *column = filter->column;
    if (!column || value_is_null(column, row))
        return !column;
    int64_t value = load_signed(column->values + 8 * row, 8);
    return value >= filter->least && value <= filter->most;
}

enum status arrow_write_rows(struct columnar_reader *reader, struct buffer *out, size_t enough,
                             struct error *error)
{
    struct arrow *arrow = (struct arrow *)reader;
    for (; arrow->row < arrow->rows && buffer_size(out) < enough; arrow->row++)
        if (passes(&arrow->filter, arrow->row) &&
            write_row(arrow, arrow->row, out, error) != STATUS_OK)
            return STATUS_ERROR;
    return arrow->row < arrow->rows ? STATUS_OK : STATUS_END;
}

static enum status take_records(struct arrow *arrow, struct record_batch batch, struct error *error)
{
    struct column *root = &arrow->schema.root;
    arrow->reader.has_new_columns = false;
    arrow->reader.rows_before += arrow->rows;
    arrow->row = 0;
    return batch_load(&batch, root->children, root->child_count, &arrow->memory, &arrow->rows,
                      error);
}

enum status arrow_take(struct arrow *arrow, struct message *message, struct span body,
                       struct error *error)
{
    if (message->type == MESSAGE_NONE)
        return STATUS_OK;
    if (message->type == MESSAGE_SCHEMA)
        return arrow_set_schema(arrow, message->header, error);
    if (!arrow->has_schema)
        return error_set(error, "message out of order: a batch came before its schema");
    struct record_batch batch = {message->header, body, message->version < VERSION_5};
    return message->type == MESSAGE_DICTIONARY ? take_dictionary(arrow, batch, error)
                                               : take_records(arrow, batch, error);
}

void arrow_free(struct arrow *arrow)
{
    arrow_drop_schema(arrow);
    batch_memory_free(&arrow->memory);
}
