#include "describe/sql_text.h"

#include "describe/hints.h"

void sql_append_literal(struct buffer *out, const char *text)
{
    bool plain = true;
    for (const char *next = text; *next; next++)
        plain &= *next >= ' ' && *next < 0x7F && *next != '\\';
    buffer_append_text(out, plain ? "'" : "E'");
    for (const uint8_t *next = (const uint8_t *)text; *next; next++) {
        if (*next == '\'' || *next == '\\')
            buffer_printf(out, "%c%c", *next, *next);
        else if (*next == '\t')
            buffer_append_text(out, "\\t");
        else
            buffer_printf(out, *next < ' ' || *next >= 0x7F ? "\\%03o" : "%c", *next);
    }
    buffer_append_byte(out, '\'');
}

void sql_append_identifier(struct buffer *out, const char *name)
{
    buffer_append_byte(out, '"');
    for (; *name; name++)
        buffer_printf(out, *name == '"' ? "%c\"" : "%c", *name);
    buffer_append_byte(out, '"');
}

static void add_setting(struct buffer *settings, const char *name, const char *value,
                        const char *usual)
{
    if (strcmp(value, usual) == 0)
        return;
    buffer_printf(settings, " %s ", name);
    sql_append_literal(settings, value);
}

void sql_append_format(struct buffer *out, const struct format_clause *clause)
{
    const struct row_format *format = &clause->rows;
    const char delimiter[] = {(char)format->delimiter, '\0'};
    const char quote[] = {(char)format->quote, '\0'}, escape[] = {(char)format->escape, '\0'};
    struct buffer settings = {0};
    buffer_append_text(&settings, clause->has_header ? " HEADER" : "");
    add_setting(&settings, "DELIMITER", delimiter, format->csv ? "," : "\t");
    add_setting(&settings, "NULL", clause->null, format->csv ? "" : "\\N");
    add_setting(&settings, "QUOTE", quote, format->csv ? "\"" : "");
    add_setting(&settings, "ESCAPE", *escape == ESCAPE_OFF ? "OFF" : escape,
                format->csv ? quote : "\\");
    buffer_append_text(&settings, clause->fills_missing ? " FILL MISSING FIELDS" : "");
    buffer_printf(out, "FORMAT '%s'", format->csv ? "csv" : "text");
    if (buffer_size(&settings) > 0)
        buffer_printf(out, " (%s)", buffer_text(&settings) + 1);
    out->failed |= settings.failed;
    buffer_free(&settings);
}
