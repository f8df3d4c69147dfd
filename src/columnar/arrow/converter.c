#include "columnar/arrow/converter.h"

#include <inttypes.h>
#include <stdlib.h>

#include "columnar/arrow/values.h"

#define EMIT_SIZE (256 * KIB)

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

static const struct string_list *output_names(const struct converter *converter)
{
    return converter->wanted && converter->wanted->count ? converter->wanted
                                                         : &converter->first_names;
}

static void start(struct converter *converter)
{
    const struct string_list *names = output_names(converter);
    for (size_t i = 0; i < names->count && converter->header && !converter->started; i++) {
        const char *name = names->items[i];
        field_append_text(&converter->out, (struct span){(const uint8_t *)name, strlen(name)});
        field_end(&converter->out, i, names->count);
    }
    converter->started = true;
}

/* Looks first at the same place, and takes each column once, since several may share a name. */
static size_t find_column(struct column *root, const char *name, size_t place)
{
    for (size_t i = 0; i < root->child_count; i++) {
        struct column *column = &root->children[(place + i) % root->child_count];
        if (!column->taken && strcmp(column->name, name) == 0) {
            column->taken = true;
            return (size_t)(column - root->children);
        }
    }
    return NO_PLACE;
}

static enum status match_columns(struct converter *converter, struct error *error)
{
    struct column *root = &converter->schema.root;
    const struct string_list *names = output_names(converter);
    converter->pick_count = names->count;
    converter->picks = calloc(names->count + 1, sizeof *converter->picks);
    if (!converter->picks)
        return error_no_memory(error);
    for (size_t i = 0; i < names->count; i++) {
        converter->picks[i].place = find_column(root, names->items[i], i);
        if (converter->picks[i].place == NO_PLACE && !converter->fill_missing)
            return error_set(error, "the data has no column \"%s\"", names->items[i]);
    }
    if (names == &converter->first_names && root->child_count != names->count)
        return error_set(error,
                         "a later schema has other columns than the first; name those to keep");
    return STATUS_OK;
}

void converter_drop_schema(struct converter *converter)
{
    schema_free(&converter->schema);
    free(converter->picks);
    converter->picks = NULL;
    converter->filter.column = NULL;
    converter->has_schema = false;
}

enum status converter_set_schema(struct converter *converter, struct flat_table schema,
                                 struct error *error)
{
    converter_drop_schema(converter);
    if (schema_read(&converter->schema, schema, error) != STATUS_OK)
        return STATUS_ERROR;
    const struct column *root = &converter->schema.root;
    for (size_t i = 0; i < root->child_count && !converter->started; i++)
        if (!string_list_add(&converter->first_names, strdup(root->children[i].name)))
            return error_no_memory(error);
    start(converter);
    converter->has_schema = (converter->pick_columns ? converter->pick_columns : match_columns)(
                                converter, error) == STATUS_OK;
    return converter->has_schema ? STATUS_OK : STATUS_ERROR;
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

static enum status take_dictionary(struct converter *converter, struct record_batch batch,
                                   struct error *error)
{
    int64_t id = flat_number(batch.table, DICTIONARY_ID, 8, 0);
    bool delta = flat_number(batch.table, DICTIONARY_IS_DELTA, 1, 0);
    struct dictionary *dictionary = schema_find_dictionary(&converter->schema, id);
    if (!dictionary)
        return error_set(error, "dictionary %" PRId64 " is not in the schema", id);
    size_t rows;
    batch.table = flat_child(batch.table, DICTIONARY_DATA);
    if (batch_load(&batch, dictionary->values, 1, &converter->memory, &rows, error) != STATUS_OK)
        return STATUS_ERROR;
    if (delta && !dictionary->loaded)
        return error_set(error, "message out of order: a delta came before dictionary %" PRId64,
                         id);
    if (!delta && dictionary->loaded && converter->dictionaries_fixed)
        return error_set(error, "dictionary %" PRId64 " is replaced, which only a stream may do",
                         id);
    if (!delta)
        dictionary->count = 0;
    for (enum value_form form = FORM_FIELD; form <= FORM_JSON; form++) {
        const char *problem =
            dictionary->needed[form] ? extend_dictionary(dictionary, form, rows) : NULL;
        if (problem)
            return error_set(error, "dictionary %" PRId64 ": %s", id, problem);
    }
    dictionary->count += rows;
    dictionary->loaded = true;
    return STATUS_OK;
}

static enum status write_row(struct converter *converter, size_t row, struct error *error)
{
    struct buffer *out = &converter->out;
    for (size_t i = 0; i < converter->pick_count; i++) {
        const struct pick *pick = &converter->picks[i];
        const struct column *column =
            pick->place == NO_PLACE ? NULL : &converter->schema.root.children[pick->place];
        const char *problem = column ? value_append(out, column, row, FORM_FIELD) : NULL;
        if (problem)
            return error_set(error, "column \"%s\", row %" PRIu64 ": %s", column->name,
                             converter->rows + row + 1, problem);
        if (!column)
            buffer_append(out, pick->constant.data, pick->constant.size);
        field_end(out, i, converter->pick_count);
    }
    if (converter->pick_count == 0)
        field_end(out, 0, 0);
    return buffer_size(out) >= EMIT_SIZE || out->failed ? converter_flush(converter, error)
                                                        : STATUS_OK;
}

static bool passes(const struct row_filter *filter, size_t row)
{
    const struct column *column = filter->column;
    if (!column || value_is_null(column, row))
        return !column;
    int64_t value = load_signed(column->values + 8 * row, 8);
    return value >= filter->least && value <= filter->most;
}

static enum status take_records(struct converter *converter, struct record_batch batch,
                                struct error *error)
{
    struct column *root = &converter->schema.root;
    size_t rows;
    bool wanted = true;
    enum status status =
        batch_load(&batch, root->children, root->child_count, &converter->memory, &rows, error);
    if (status == STATUS_OK && converter->begin_batch)
        status = converter->begin_batch(converter, &wanted, error);
    for (size_t row = 0; status == STATUS_OK && wanted && row < rows; row++)
        if (passes(&converter->filter, row))
            status = write_row(converter, row, error);
    converter->rows += rows;
    return status;
}

enum status converter_take(struct converter *converter, struct message *message, struct span body,
                           struct error *error)
{
    if (message->type == MESSAGE_NONE)
        return STATUS_OK;
    if (message->type == MESSAGE_SCHEMA)
        return converter_set_schema(converter, message->header, error);
    if (!converter->has_schema)
        return error_set(error, "message out of order: a batch came before its schema");
    struct record_batch batch = {message->header, body, message->version < VERSION_5};
    return message->type == MESSAGE_DICTIONARY ? take_dictionary(converter, batch, error)
                                               : take_records(converter, batch, error);
}

enum status converter_flush(struct converter *converter, struct error *error)
{
    if (output_names(converter)->count > 0)
        start(converter);
    if (converter->out.failed)
        return error_no_memory(error);
    struct span text = {buffer_data(&converter->out), buffer_size(&converter->out)};
    buffer_clear(&converter->out);
    return converter->emit(text, error);
}

void converter_free(struct converter *converter)
{
    converter_drop_schema(converter);
    string_list_free(&converter->first_names);
    batch_memory_free(&converter->memory);
    buffer_free(&converter->out);
}
