#include "blocks/headers.h"

/* Of a header's text: what is compared, and what a message shows. */
#define KEPT_SIZE MIB
enum { SHOWN_SIZE = 300 };

struct seen_header {
    struct column_names names;
    char *file;
};

static size_t seen_count(const struct headers *headers)
{
    return buffer_size(&headers->seen) / sizeof(struct seen_header);
}

static struct seen_header *seen_at(const struct headers *headers, size_t index)
{
    return (struct seen_header *)buffer_data(&headers->seen) + index;
}

static enum status remember(struct headers *headers, struct column_names names, const char *file,
                            struct error *error)
{
    if (seen_count(headers) == HEADERS_REMEMBERED) {
        free(seen_at(headers, HEADERS_REMEMBERED - 1)->file);
        headers->seen.end -= sizeof(struct seen_header);
    }
    struct seen_header *seen = (struct seen_header *)buffer_reserve(&headers->seen, sizeof *seen);
    if (!seen || headers->first.failed || !(seen->file = strdup(file)))
        return error_no_memory(error);
    seen->names = names;
    buffer_commit(&headers->seen, sizeof *seen);
    return STATUS_OK;
}

static enum status compare(struct headers *headers, const struct row_format *format,
                           const char *file, struct span text, const struct source_context *context,
                           struct error *error)
{
    struct buffer *first = &headers->first;
    text.size = size_min(text.size, KEPT_SIZE);
    if (headers->rule == HEADERS_ANY ||
        (seen_count(headers) > 0 && text.size == buffer_size(first) &&
         (text.size == 0 || memcmp(text.data, buffer_data(first), text.size) == 0)))
        return STATUS_OK;
    if (headers->rule == HEADERS_SAME && seen_count(headers) > 0)
        return error_set(error,
                         "the headers differ (headers=same): %s has '%.*s', but %s has '%.*s'",
                         seen_at(headers, 0)->file, SHOWN_SIZE, buffer_text(first), file,
                         (int)size_min(text.size, SHOWN_SIZE), (const char *)text.data);
    struct column_names names = column_names_of(format, text.data, text.size);
    size_t count = seen_count(headers), index = 0;
    enum names_relation relation = NAMES_OTHER;
    while (index < count && (relation = column_names_compare(&seen_at(headers, index)->names,
                                                             &names)) == NAMES_OTHER)
        index++;
    if (relation == NAMES_REORDERED)
        return error_set(error,
                         "the headers of %s and %s have the same names in another order, so their "
                         "columns would be swapped; name them with the option columns",
                         seen_at(headers, index)->file, file);
    if (count == 0)
        buffer_append(first, text.data, text.size);
    else if (index > 0)
        source_warn(context,
                    "the headers differ, and each is dropped: %s has '%.*s', but %s has '%.*s'",
                    seen_at(headers, 0)->file, SHOWN_SIZE, buffer_text(first), file,
                    (int)size_min(text.size, SHOWN_SIZE), (const char *)text.data);
    return relation == NAMES_SAME ? STATUS_OK : remember(headers, names, file, error);
}

enum status headers_add(struct headers *headers, const struct row_format *format, const char *file,
                        struct span text, const struct source_context *context, struct error *error)
{
    pthread_mutex_lock(&headers->lock);
    enum status status = compare(headers, format, file, text, context, error);
    pthread_mutex_unlock(&headers->lock);
    return status;
}

void headers_free(struct headers *headers)
{
    for (size_t i = 0; i < seen_count(headers); i++)
        free(seen_at(headers, i)->file);
    buffer_free(&headers->seen);
    buffer_free(&headers->first);
}
