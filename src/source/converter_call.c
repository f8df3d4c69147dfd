#include "source/converter_call.h"

#include "base/system.h"
#include "base/text.h"
#include "paths/parts.h"
#include "wire/converter_frames.h"

enum status converter_check_options(const struct input_plan *plan, const char *path,
                                    struct error *error)
{
    const char *option = table_options_find_used(&plan->paths->location.options, FOR_TEXT);
    if (option)
        return error_refuse(error, 400, NULL,
                            "table option %s is for text, and not for the columnar file %s", option,
                            path);
    if (!rows_have_physical_lines(&plan->format))
        return error_refuse(error, 400, NULL,
                            "the columnar file %s needs a table whose rows end in LF, CR or CRLF",
                            path);
    return STATUS_OK;
}

static bool add_format(const struct input_plan *plan, struct string_list *words)
{
    const struct row_format *format = &plan->format;
    enum line_end style = !plan->terminator_named ? file_queue_agree(plan->queue, LINE_END_LF)
                          : format->terminator_size == 2  ? LINE_END_CRLF
                          : format->terminator[0] == '\r' ? LINE_END_CR
                                                          : LINE_END_LF;
    return string_list_add(words, text_format("--format=%s", format->csv ? "csv" : "text")) &&
           string_list_add(words, text_format("--delimiter=%c", format->delimiter)) &&
           string_list_add(words, text_format("--newline=%s", style == LINE_END_CRLF ? "crlf"
                                                              : style == LINE_END_CR ? "cr"
                                                                                     : "lf")) &&
           (!format->csv || string_list_add(words, text_format("--quote=%c", format->quote))) &&
           (format->escape == 0 ||
            string_list_add(words, row_format_lacks_escape(format)
                                       ? strdup("--escape=off")
                                       : text_format("--escape=%c", format->escape)));
}

static bool add_columns(const struct input_plan *plan, size_t first, struct string_list *words)
{
    const struct paths *paths = plan->paths;
    const struct string_list *names = &paths->location.options.columns;
    const char *reference = paths->files.items[file_queue_agree_on_columns(plan->queue, first)];
    if (names->count == 0)
        return string_list_add(words, text_format("--like=%s", reference));
    struct buffer word = {0};
    for (size_t i = 0; i < names->count; i++) {
        buffer_append_text(&word, i == 0 ? "--columns=\"" : ",\"");
        for (const char *next = names->items[i]; *next; next++)
            buffer_printf(&word, *next == '"' ? "%c\"" : "%c", *next);
        buffer_append_byte(&word, '"');
    }
    bool good = string_list_add(words, strdup(buffer_text(&word))) && !word.failed;
    buffer_free(&word);
    return good;
}

static bool add_part(struct string_list *words, const char *flag, struct part part)
{
    return part.count == 0 || string_list_add(words, text_format("--%s=%" PRIu64 "/%" PRIu64, flag,
                                                                 part.index + 1, part.count));
}

enum status converter_make_command(const struct input_plan *plan, struct converter_call call,
                                   struct string_list *words, struct error *error)
{
    const struct paths *paths = plan->paths;
    struct part part = paths->location.options.part;
    int version = paths->query.settings->is_private ? SIGNING_VERSION : 2;
    bool good =
        string_list_add(words, system_sibling_program(CONVERTER_PROGRAM)) &&
        string_list_add(words, text_format("--frames=%d", version)) &&
        table_options_add_flags(&paths->location.options, words) && add_format(plan, words) &&
        string_list_add(words, text_format("--below=%s", paths->query.settings->directory)) &&
        add_columns(plan, call.first, words) && add_part(words, "slice", call.slice) &&
        (paths->query.purpose != PATHS_SAMPLE || string_list_add(words, strdup("--schema")));
    for (size_t i = call.first; i < call.first + call.count && good; i++) {
        const char *path = paths->files.items[i];
        good = add_part(words, "part",
                        (struct part){part_first_stripe(part, paths->query.settings, path),
                                      part.count}) &&
               string_list_add(words, strdup(path));
    }
    return good ? STATUS_OK : error_no_memory(error);
}
