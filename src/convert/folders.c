#include "convert/folders.h"

#include "base/system.h"

enum status folders_list(const struct conversion *conversion, struct string_list *folders,
                         struct error *error)
{
    const char *root = conversion->task->root;
    const char *below = root ? system_path_within(conversion->path, root) : NULL;
    const char *path = below ? below : conversion->path;
    for (size_t length; path[length = strcspn(path, "/")]; path += length + 1) {
        size_t key = strcspn(path, "=");
        if (key == 0 || key >= length)
            continue;
        if (!string_list_add(folders, strndup(path, key)) ||
            !string_list_add(folders, strndup(path + key + 1, length - key - 1)))
            return error_no_memory(error);
        if (!text_decode_percents(folders->items[folders->count - 2]) ||
            !text_decode_percents(folders->items[folders->count - 1]))
            return error_set(error, "the name of a folder spells a zero byte");
    }
    return STATUS_OK;
}

const char *folders_append_value(struct buffer *out, const struct columnar_reader *reader,
                                 const char *value)
{
    if (strcmp(value, "__HIVE_DEFAULT_PARTITION__") != 0 &&
        !(reader->writer.has_null_folders && strcmp(value, "NULL") == 0))
        return field_append_text(out, span_of(value));
    field_append_null(out, FORM_FIELD);
    return NULL;
}
