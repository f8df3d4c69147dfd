#include "describe/description.h"

#include <stdarg.h>

#include "rows/line_ends.h"

PRINTF_LIKE(2, 0)
static void add_note(struct description *description, const char *format, va_list arguments)
{
    char text[2 * KIB];
    vsnprintf(text, sizeof text, format, arguments);
    buffer_append_text(&description->notes, "-- ");
    text_append_printable(&description->notes, text);
    buffer_append_byte(&description->notes, '\n');
}

void description_note(struct description *description, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_note(description, format, arguments);
    va_end(arguments);
}

void description_doubt(struct description *description, enum doubt doubt, const char *format, ...)
{
    description->doubts |= 1U << doubt;
    va_list arguments;
    va_start(arguments, format);
    add_note(description, format, arguments);
    va_end(arguments);
}

void description_note_row(struct description *description, const struct sampled_file *file,
                          const struct sampled_row *row, const char *fault)
{
    description_note(description, "Line %" PRIu64 " of %s has %s:", row->line, file->name, fault);
    description_note(description, "  | %s", text_excerpt(row->text).text);
}

void description_add_option(struct description *description, const char *name, const char *value)
{
    url_append_option(&description->added, name, value);
}

void description_name_columns(struct description *description, bool is_lacked)
{
    struct buffer *added = &description->added;
    for (size_t i = 0; i < description->column_count && description->given.columns.count == 0; i++)
        url_append_column(added, i, description->columns[i].name);
    if (is_lacked && description->given.nulls_absent == SWITCH_UNSET)
        buffer_append_text(added, "&absent=null");
}

void description_name_delimiter(struct description *description)
{
    const struct row_format *format = &description->format;
    if (description->given.delimiter || format->delimiter == (format->csv ? ',' : '\t'))
        return;
    description_add_option(description, "delimiter", (char[]){(char)format->delimiter, '\0'});
}

struct span description_best_sample(const struct description *description)
{
    const struct buffer *start = &description->files[0].start;
    for (size_t i = 1; i < description->file_count && buffer_size(start) < 200; i++)
        if (buffer_size(&description->files[i].start) > buffer_size(start))
            start = &description->files[i].start;
    return buffer_span(start);
}

void description_make_csv(struct row_format *format, struct span text)
{
    const uint8_t unused_quote = '\b';
    if (!row_format_lacks_escape(format) || memchr(text.data, unused_quote, text.size))
        return;
    format->csv = true;
    format->quote = format->escape = unused_quote;
}

/* Returns whether it had any. */
static bool drop_zeros(struct buffer *text)
{
    size_t dropped = buffer_size(text) - bytes_drop_zeros(buffer_span(text), buffer_data(text));
    text->end -= dropped;
    return dropped > 0;
}

static void guess_zeros(struct description *description)
{
    const char *first = NULL;
    for (size_t i = description->file_count; i-- > 0;) {
        struct sampled_file *file = &description->files[i];
        bool in_start = drop_zeros(&file->start), in_end = drop_zeros(&file->end);
        first = in_start || in_end ? file->name : first;
    }
    if (!first || description->given.drops_zeros != SWITCH_UNSET)
        return;
    description_add_option(description, "nul", "drop");
    description_note(description,
                     "%s has NUL bytes, which no column can hold; nul=drop takes them out.", first);
}

static void guess_line_end(struct description *description)
{
    struct span text = description_best_sample(description);
    struct row_format quoted = {true, '"', '"', .pairs = description->format.pairs};
    struct line_end_search search = {0};
    bool cr = line_ends_detect(&quoted, text.data, text.size, true, &search) == LINE_END_CR;
    cr |= !memchr(text.data, '\n', text.size) && memchr(text.data, '\r', text.size);
    row_format_set_terminator(&description->format, cr ? "\r" : "\n");
}

bool description_guess(struct description *description, struct error *error)
{
    if (schemas_are_sampled(description))
        return schemas_describe(description, error);
    guess_zeros(description);
    code_page_guess(description);
    guess_line_end(description);
    if (json_lines_describe(description))
        return true;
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
    for (size_t i = 0; i < description->key_count; i++)
        free(description->keys[i].name);
    free(description->keys);
    free(description->columns);
    table_options_free(&description->given);
    buffer_free(&description->added);
    buffer_free(&description->notes);
}
