#include "copy/folder_columns.h"

#include "describe/schemas.h"
#include "paths/folders.h"
#include "rows/column_names.h"
#include "rows/kinds.h"
#include "rows/traits.h"

static void add_keys(struct columns *columns, const struct string_list *folders)
{
    for (size_t at = 0; at < folders->count; at += 2) {
        const char *key = folders->items[at];
        size_t i = 0;
        while (i < columns->count && !column_names_are_alike(columns->list[i].name, key))
            i++;
        if (i == columns->count)
            columns_add(columns, key)->is_folder = true;
    }
}

static void describe_values(struct described_column *column, const struct string_list *folders,
                            size_t file_count)
{
    unsigned kinds = KIND_ANY;
    for (size_t i = 0; i < file_count; i++) {
        const char *value = folders_find(&folders[i], column->name);
        column->is_lacked |= !value;
        if (value && strcmp(value, FOLDER_NULL) != 0)
            kinds &= kinds_of(value);
    }
    column->traits = FIELD_FILLED;
    folder_column_set_type(column, kinds);
}

static void sign_file(struct description *description, size_t file,
                      const struct string_list *folders)
{
    struct columns *columns = &description->columns;
    struct span header = span_of("");
    if (columns->format.has_header && description->reading.layout.files[file].header.width > 0)
        header = row_content(&description->reading.layout.files[file].header);
    uint64_t signature = folders_sign_file(folders, &columns->format.rows, header);
    buffer_append(&columns->signatures, &signature, sizeof signature);
}

enum status folder_columns_add(struct description *description, const char *root,
                               struct error *error)
{
    const struct sample *sample = &description->sample;
    struct columns *columns = &description->columns;
    struct string_list *folders = allocated(calloc(sample->file_count, sizeof *folders));
    size_t first = columns->count;
    enum status status = STATUS_OK;
    for (size_t i = 0; i < sample->file_count && status == STATUS_OK; i++) {
        status = folders_list(sample->files[i].name, root, &folders[i], error);
        if (status == STATUS_OK) {
            add_keys(columns, &folders[i]);
            sign_file(description, i, &folders[i]);
        }
    }
    for (size_t i = first; i < columns->count && status == STATUS_OK; i++)
        describe_values(&columns->list[i], folders, sample->file_count);
    for (size_t i = 0; i < sample->file_count; i++)
        string_list_free(&folders[i]);
    free(folders);
    return status;
}
