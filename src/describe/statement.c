#include "describe/statement.h"

#include "describe/names.h"
#include "describe/sql_text.h"

static struct string_list safe_names_of(const struct columns *columns)
{
    struct string_list own = columns_own_names(columns);
    struct string_list safe = names_make_safe(&own);
    string_list_free(&own);
    return safe;
}

static void append_columns(const struct columns *columns, struct buffer *out)
{
    struct string_list names = safe_names_of(columns);
    for (size_t i = 0; i < names.count; i++) {
        const struct described_column *column = &columns->list[i];
        buffer_append_text(out, "    ");
        sql_append_identifier(out, names.items[i]);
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
            name_shorten(name, component);
    }
}

static void append_location(const struct table_location *location, const struct buffer *added,
                            bool has_options, struct buffer *out)
{
    struct buffer url = {0};
    buffer_append_text(&url, location->origin);
    /* Between a table's locations, Greenplum 7 stores a bar, and the pg_dump of 6 sees a comma. */
    for (const uint8_t *next = (const uint8_t *)location->target; *next; next++)
        buffer_printf(&url, *next == '|' || *next == ',' ? "%%%02X" : "%c", *next);
    if (buffer_size(added) > 0)
        buffer_printf(&url, "%c%.*s", has_options ? '&' : '?', (int)buffer_size(added) - 1,
                      buffer_data(added) + 1);
    if (location->transform)
        buffer_printf(&url, "#transform=%s", location->transform);
    sql_append_literal(out, buffer_text(&url));
    out->failed |= url.failed;
    buffer_free(&url);
}

/* The keys of JSON Lines as columns. `name` is the table's. */
static void append_view(const struct columns *columns, const char *name, struct buffer *out)
{
    struct columns keys = {
        .charset = columns->charset, .list = columns->keys, .count = columns->key_count};
    struct string_list names = safe_names_of(&keys);
    char view[NAME_LIMIT + 1];
    name_with_suffix(view, name, "_columns");
    buffer_append_text(out, "CREATE VIEW ");
    sql_append_identifier(out, view);
    buffer_append_text(out, " AS SELECT");
    for (size_t i = 0; i < keys.count; i++) {
        const struct described_column *key = &keys.list[i];
        bool is_json = strcmp(key->type.text, "json") == 0;
        buffer_printf(out, "%s\n    (record %s ", i > 0 ? "," : "", is_json ? "->" : "->>");
        sql_append_literal(out, key->name);
        buffer_printf(out, ")::%s AS ", key->type.text);
        sql_append_identifier(out, names.items[i]);
    }
    buffer_append_text(out, "\nFROM ");
    sql_append_identifier(out, name);
    buffer_append_text(out, ";\n");
    string_list_free(&names);
}

void statement_write(const struct table_location *location, const struct columns *columns,
                     const struct advice *advice, struct buffer *out)
{
    char *path = allocated(strdup(location->target));
    char *mark = table_options_find(path);
    bool has_options = mark && table_options_first(mark + 1, false);
    if (has_options)
        *mark = '\0';
    buffer_append(out, buffer_data(&advice->notes), buffer_size(&advice->notes));
    buffer_append_text(out, "CREATE EXTERNAL TABLE ");
    char name[NAME_LIMIT + 1];
    name_table(name, path);
    sql_append_identifier(out, name);
    free(path);
    buffer_append_text(out, " (\n");
    append_columns(columns, out);
    buffer_append_text(out, ")\nLOCATION (");
    append_location(location, &advice->options, has_options, out);
    buffer_append_text(out, ")\n");
    sql_append_format(out, &columns->format);
    buffer_printf(out, "\nENCODING '%s';\n", columns->format.encoding);
    if (columns->key_count > 0)
        append_view(columns, name, out);
}
