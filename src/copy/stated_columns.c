#include "copy/stated_columns.h"

void stated_format_set(struct description *description, const struct hints *hints, bool is_csv)
{
    const struct chosen *chosen = &hints->chosen;
    struct row_format rows = {.csv = is_csv, .escape = '\\'};
    if (is_csv) {
        rows.quote = chosen->quote ? chosen->quote : '"';
        rows.escape = rows.quote;
    }
    if (chosen->escape)
        rows.escape = chosen->escape;
    row_format_set_terminator(&rows, "\n");
    table_options_apply(&hints->given, &rows);
    struct text_encoding encoding =
        code_page_guess(&(struct sample){0}, hints, &description->advice);
    rows.pairs = encoding.pairs;
    const char *usual_null = is_csv ? "" : "\\N";
    description->columns.charset = encoding.charset;
    description->columns.format = (struct format_clause){
        .rows = rows,
        .null = chosen->null ? chosen->null : usual_null,
        .encoding = encoding.name,
        .has_header = chosen->header == SWITCH_ON,
        .fills_missing = chosen->fills_missing == SWITCH_ON,
    };
}

void stated_columns_add(struct columns *columns, const struct target_table *table,
                        const struct job *job)
{
    size_t count = job->columns.count > 0 ? job->columns.count : table->known.in_order.count;
    while (columns->count < count)
        columns_add(columns, "");
}

void stated_columns_add_named(struct columns *columns, const struct string_list *names,
                              bool matches_names)
{
    for (size_t i = 0; i < names->count; i++)
        columns_add(columns, names->items[i]);
    columns->has_names = matches_names;
    columns->go_by_name = true;
}
