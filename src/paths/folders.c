#include "paths/folders.h"

#include "base/system.h"
#include "base/text.h"
#include "rows/column_names.h"

enum status folders_list(const char *path, const char *root, struct string_list *folders,
                         struct error *error)
{
    const char *below = root ? system_path_within(path, root) : NULL;
    if (below)
        path = below;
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

const char *folders_find(const struct string_list *folders, const char *key)
{
    for (size_t end = folders->count; end >= 2; end -= 2)
        if (column_names_are_alike(folders->items[end - 2], key))
            return folders->items[end - 1];
    return NULL;
}

uint64_t folders_sign_file(const struct string_list *folders, const struct row_format *format,
                           struct span header)
{
    uint64_t hash = column_names_of(format, header.data, header.size).in_order;
    for (size_t at = 0; at < folders->count; at += 2)
        hash += text_hash(folders->items[at], strlen(folders->items[at]));
    return hash;
}
