#include "describe/statement.h"

#include <iconv.h>

#include "base/string_set.h"
#include "base/text.h"

/* The database cuts longer names. */
enum { NAME_LIMIT = 63, COUNTER_ROOM = 6 };

static const char *const SYSTEM_COLUMNS[] = {
    "cmax", "cmin",     "ctid", "gp_segment_id", "gp_foreign_server",
    "oid",  "tableoid", "xmax", "xmin"};

void statement_append_literal(struct buffer *out, const char *text)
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

/* As much of the text as a name holds, in UTF-8 and without control characters. */
static void make_name(char name[NAME_LIMIT + 1], const char *charset, const char *text)
{
    text_copy(name, NAME_LIMIT + 1, text);
    iconv_t converter = iconv_open("UTF-8", charset);
    if ((intptr_t)converter != -1) {
        char *in = (char *)text, *out = name;
        iconv(converter, &in, &(size_t){strlen(text)}, &out, &(size_t){NAME_LIMIT});
        *out = '\0';
        iconv_close(converter);
    }
    for (size_t size = strlen(name); !text_is_utf8(name, size);)
        name[--size] = '\0';
    for (; *name; name++)
        if ((uint8_t)*name < ' ' || *name == 0x7F)
            *name = ' ';
}

static void make_unique(char name[NAME_LIMIT + 1], struct string_set *taken)
{
    size_t stem = size_min(strlen(name), NAME_LIMIT - COUNTER_ROOM);
    while ((name[stem] & 0xC0) == 0x80)
        stem--;
    struct error error;
    for (int count = 2; string_set_add(taken, name, &error) == STATUS_END; count++)
        snprintf(name + stem, COUNTER_ROOM + 1, "_%d", count % 10000);
}

void statement_append_identifier(struct buffer *out, const char *name)
{
    buffer_append_byte(out, '"');
    for (; *name; name++)
        buffer_printf(out, *name == '"' ? "%c\"" : "%c", *name);
    buffer_append_byte(out, '"');
}

static void name_column(char name[NAME_LIMIT + 1], const struct description *description,
                        const struct described_column *column, size_t place,
                        struct string_set *taken)
{
    make_name(name, description->charset, column->name);
    if (!*name)
        snprintf(name, NAME_LIMIT + 1, "column_%zu", place + 1);
    make_unique(name, taken);
}

struct string_list statement_name_columns(const struct description *description)
{
    struct string_list names = {0};
    struct string_set taken = {0};
    char name[NAME_LIMIT + 1];
    for (size_t i = 0; i < COUNT_OF(SYSTEM_COLUMNS); i++) {
        text_copy(name, sizeof name, SYSTEM_COLUMNS[i]);
        make_unique(name, &taken);
    }
    for (size_t i = 0; i < description->column_count; i++) {
        name_column(name, description, &description->columns[i], i, &taken);
        allocated(string_list_add(&names, strdup(name)) ? &names : NULL);
    }
    string_set_free(&taken);
    return names;
}

static void append_columns(const struct description *description, struct buffer *out)
{
    struct string_list names = statement_name_columns(description);
    for (size_t i = 0; i < names.count; i++) {
        const struct described_column *column = &description->columns[i];
        buffer_append_text(out, "    ");
        statement_append_identifier(out, names.items[i]);
        buffer_printf(out, " %s%s%s", column->type.text, i + 1 < names.count ? "," : "",
                      column->note ? " -- " : "");
        text_append_printable(out, column->note ? column->note : "");
        buffer_append_byte(out, '\n');
    }
    string_list_free(&names);
}

/* After the last component of the path that starts with something other than a wildcard. */
static void name_table(char name[NAME_LIMIT + 1], char *path)
{
    char *rest;
    text_copy(name, NAME_LIMIT + 1, "files");
    text_decode_percents(path);
    for (char *component = strtok_r(path, "/", &rest); component;
         component = strtok_r(NULL, "/", &rest)) {
        size_t length = strcspn(component, ".*?[");
        while (length > 0 && strchr("-_ ", component[length - 1]))
            length--;
        component[length] = '\0';
        if (length > 0 && text_is_utf8(component, length))
            make_name(name, "UTF-8", component);
    }
}

static void append_location(const struct description *description, bool has_options,
                            struct buffer *out)
{
    const struct buffer *added = &description->added;
    struct buffer url = {0};
    buffer_append_text(&url, description->origin);
    /* Between a table's locations, Greenplum 7 stores a bar, and the pg_dump of 6 sees a comma. */
    for (const uint8_t *next = (const uint8_t *)description->target; *next; next++)
        buffer_printf(&url, *next == '|' || *next == ',' ? "%%%02X" : "%c", *next);
    if (buffer_size(added) > 0)
        buffer_printf(&url, "%c%.*s", has_options ? '&' : '?', (int)buffer_size(added) - 1,
                      buffer_data(added) + 1);
    if (description->transform)
        buffer_printf(&url, "#transform=%s", description->transform);
    statement_append_literal(out, buffer_text(&url));
    out->failed |= url.failed;
    buffer_free(&url);
}

static void add_setting(struct buffer *settings, const char *name, const char *value,
                        const char *usual)
{
    if (strcmp(value, usual) == 0)
        return;
    buffer_printf(settings, " %s ", name);
    statement_append_literal(settings, value);
}

void statement_append_format(const struct description *description, struct buffer *out)
{
    const struct row_format *format = &description->format;
    const char delimiter[] = {(char)format->delimiter, '\0'};
    const char quote[] = {(char)format->quote, '\0'}, escape[] = {(char)format->escape, '\0'};
    struct buffer settings = {0};
    buffer_append_text(&settings, description->has_header ? " HEADER" : "");
    add_setting(&settings, "DELIMITER", delimiter, format->csv ? "," : "\t");
    add_setting(&settings, "NULL", description->null, format->csv ? "" : "\\N");
    add_setting(&settings, "QUOTE", quote, format->csv ? "\"" : "");
    add_setting(&settings, "ESCAPE", *escape == 'o' ? "OFF" : escape, format->csv ? quote : "\\");
    buffer_append_text(&settings, description->fills_missing ? " FILL MISSING FIELDS" : "");
    buffer_printf(out, "FORMAT '%s'", format->csv ? "csv" : "text");
    if (buffer_size(&settings) > 0)
        buffer_printf(out, " (%s)", buffer_text(&settings) + 1);
    out->failed |= settings.failed;
    buffer_free(&settings);
}

/* The keys of JSON Lines as columns. `name` is the table's. */
static void append_view(const struct description *description, const char *name, struct buffer *out)
{
    struct string_set taken = {0};
    char own[NAME_LIMIT + 1];
    make_name(own, "UTF-8", name);
    size_t stem = size_min(strlen(own), NAME_LIMIT - strlen("_columns"));
    while ((own[stem] & 0xC0) == 0x80)
        stem--;
    text_copy(own + stem, sizeof own - stem, "_columns");
    buffer_append_text(out, "CREATE VIEW ");
    statement_append_identifier(out, own);
    buffer_append_text(out, " AS SELECT");
    for (size_t i = 0; i < description->key_count; i++) {
        const struct described_column *key = &description->keys[i];
        bool is_json = strcmp(key->type.text, "json") == 0;
        buffer_printf(out, "%s\n    (record %s ", i > 0 ? "," : "", is_json ? "->" : "->>");
        statement_append_literal(out, key->name);
        buffer_printf(out, ")::%s AS ", key->type.text);
        name_column(own, description, key, i, &taken);
        statement_append_identifier(out, own);
    }
    buffer_append_text(out, "\nFROM ");
    statement_append_identifier(out, name);
    buffer_append_text(out, ";\n");
    string_set_free(&taken);
}

void statement_write(const struct description *description, struct buffer *out)
{
    char *path = allocated(strdup(description->target));
    char *mark = table_options_find(path);
    bool has_options = mark && table_options_first(mark + 1, false);
    if (has_options)
        *mark = '\0';
    buffer_append(out, buffer_data(&description->notes), buffer_size(&description->notes));
    buffer_append_text(out, "CREATE EXTERNAL TABLE ");
    char name[NAME_LIMIT + 1];
    name_table(name, path);
    statement_append_identifier(out, name);
    free(path);
    buffer_append_text(out, " (\n");
    append_columns(description, out);
    buffer_append_text(out, ")\nLOCATION (");
    append_location(description, has_options, out);
    buffer_append_text(out, ")\n");
    statement_append_format(description, out);
    buffer_printf(out, "\nENCODING '%s';\n", description->encoding);
    if (description->key_count > 0)
        append_view(description, name, out);
}
