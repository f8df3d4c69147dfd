#include "convert/schema_rows.h"

#include "convert/folder_values.h"
#include "wire/converter_frames.h"

static void append_type(struct buffer *out, const struct column_info *column, bool as_array)
{
    char type[sizeof(struct short_text) + 2];
    snprintf(type, sizeof type, "%s%s",
             scalar_sql_type(as_array ? &column->item : &column->type).text, as_array ? "[]" : "");
    field_append_text(out, span_of(type));
}

/* The first that applies; describe asks again with each option. */
static void append_advice(struct buffer *out, const struct columnar_reader *reader,
                          const struct column_info *column)
{
    const struct value_type *type = column->has_scalar_items ? &column->item : &column->type;
    const size_t int96_width = 12;
    if (column->unsupported)
        buffer_printf(out, "\"" ADVICE_UNSUPPORTED "%s\"", column->unsupported);
    else if (type->type == COLUMN_BINARY && type->is_bare && reader->writer.leaves_text_bare)
        buffer_append_text(out, ADVICE_OPTION "binary=text");
    else if (type->counts_time && !reader->options.durations_as_intervals)
        buffer_append_text(out, ADVICE_OPTION "durations=interval");
    else if (column->has_scalar_items && !reader->options.lists_as_arrays)
        buffer_append_text(out, ADVICE_OPTION "lists=array");
    else if (type->type == COLUMN_NULL)
        buffer_append_text(out, ADVICE_UNTYPED);
    else if (type->has_zone && type->width == int96_width && reader->writer.shows_own_zone)
        buffer_printf(out, ADVICE_NOTE "Hive shows this AT TIME ZONE '%s' (its writer.time.zone)",
                      reader->writer.zone);
}

static uint64_t hash_of(const char *text)
{
    return text_hash(text, strlen(text));
}

/* Columns are matched by name, so their order does not count. */
static uint64_t sign(const struct columnar_reader *reader, const struct string_list *folders)
{
    uint64_t signature = 0;
    for (size_t i = 0; i < reader->column_count; i++) {
        const struct column_info *column = &reader->columns[i];
        uint64_t hashes[] = {hash_of(column->name), hash_of(scalar_sql_type(&column->type).text),
                             0};
        if (column->has_scalar_items)
            hashes[2] = hash_of(scalar_sql_type(&column->item).text);
        signature += text_hash(hashes, sizeof hashes);
    }
    for (size_t at = 0; at < folders->count; at += 2)
        signature += hash_of(folders->items[at]);
    return signature;
}

enum status schema_rows_append(const struct conversion *conversion,
                               const struct columnar_reader *reader, struct buffer *out,
                               struct error *error)
{
    struct string_list folders = {0};
    enum status status = folders_list(conversion->path, conversion->task->root, &folders, error);
    buffer_append_text(out, SCHEMA_HEADER);
    for (size_t i = 0; i < reader->column_count; i++) {
        const struct column_info *column = &reader->columns[i];
        field_append_text(out, span_of(column->name));
        buffer_append_byte(out, ',');
        append_type(out, column, column->has_scalar_items && reader->options.lists_as_arrays);
        buffer_append_byte(out, ',');
        if (conversion->task->frame_version > 0)
            append_advice(out, reader, column);
        buffer_append_text(out, ",false\n");
    }
    for (size_t at = 0; at < folders.count && status == STATUS_OK; at += 2) {
        field_append_text(out, span_of(folders.items[at]));
        buffer_append_text(out, ",text,");
        folders_append_value(out, reader, folders.items[at + 1]);
        buffer_append_text(out, ",true\n");
    }
    if (conversion->task->frame_version >= SIGNING_VERSION)
        buffer_printf(out, "%" PRIu64 ",,," SCHEMA_SIGNATURE "\n", sign(reader, &folders));
    string_list_free(&folders);
    return status;
}

enum status schema_sign(const struct conversion *conversion, const struct columnar_reader *reader,
                        uint64_t *signature, struct error *error)
{
    struct string_list folders = {0};
    enum status status = folders_list(conversion->path, conversion->task->root, &folders, error);
    *signature = sign(reader, &folders);
    string_list_free(&folders);
    return status;
}
