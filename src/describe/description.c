#include "describe/description.h"

#include <stdarg.h>

void *description_need(void *memory)
{
    if (memory)
        return memory;
    fputs("gpfdist-client: out of memory\n", stderr);
    exit(1);
}

void description_note(struct description *description, const char *format, ...)
{
    char text[2 * KIB];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    buffer_append_text(&description->notes, "-- ");
    text_append_printable(&description->notes, text);
    buffer_append_byte(&description->notes, '\n');
}

struct excerpt description_excerpt(struct span row)
{
    struct excerpt excerpt;
    size_t size = 0, limit = sizeof excerpt.text - sizeof "...";
    while (size < row.size && size < limit && row.data[size] != '\r' && row.data[size] != '\n')
        size++;
    snprintf(excerpt.text, sizeof excerpt.text, "%.*s%s", (int)size, (const char *)row.data,
             size == limit ? "..." : "");
    return excerpt;
}

static void append_encoded(struct buffer *out, uint8_t byte)
{
    bool plain = (byte >= '0' && byte <= '9') || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z') ||
                 byte == '_';
    buffer_printf(out, plain ? "%c" : "%%%02X", byte);
}

void description_name_columns(struct description *description, bool is_lacked)
{
    struct buffer *added = &description->added;
    for (size_t i = 0; i < description->column_count && description->given.columns.count == 0;
         i++) {
        const char *name = description->columns[i].name;
        const char *quote = strpbrk(name, ",\"") ? "%22" : "";
        buffer_printf(added, "%s%s", i == 0 ? "&columns=" : "%2C", quote);
        for (const char *next = *name ? name : " "; *next; next++)
            for (int times = *next == '"' ? 2 : 1; times > 0; times--)
                append_encoded(added, (uint8_t)*next);
        buffer_append_text(added, quote);
    }
    if (is_lacked && description->given.nulls_absent == SWITCH_UNSET)
        buffer_append_text(added, "&absent=null");
}

void description_name_delimiter(struct description *description)
{
    const struct row_format *format = &description->format;
    if (description->given.delimiter || format->delimiter == (format->csv ? ',' : '\t'))
        return;
    buffer_append_text(&description->added, "&delimiter=");
    append_encoded(&description->added, format->delimiter);
}

bool description_guess(struct description *description, struct error *error)
{
    if (schemas_are_sampled(description))
        return schemas_describe(description, error);
    code_page_guess(description);
    dialect_guess(description);
    layout_guess(description);
    return columns_guess(description, error);
}

void description_drop_sample(struct description *description)
{
    for (size_t i = 0; i < description->file_count; i++) {
        free(description->files[i].name);
        free(description->files[i].rows);
        buffer_free(&description->files[i].start);
        buffer_free(&description->files[i].end);
    }
    description->file_count = 0;
}

void description_free(struct description *description)
{
    description_drop_sample(description);
    for (size_t i = 0; i < description->column_count; i++) {
        free(description->columns[i].name);
        free(description->columns[i].note);
    }
    free(description->columns);
    table_options_free(&description->given);
    buffer_free(&description->added);
    buffer_free(&description->notes);
}
