#include "describe/columns.h"

#include "describe/names.h"
#include "wire/url_text.h"

struct described_column *columns_add(struct columns *columns, const char *name)
{
    size_t count = ++columns->count;
    columns->list = allocated(realloc(columns->list, count * sizeof *columns->list));
    columns->list[count - 1] = (struct described_column){.name = allocated(strdup(name))};
    return &columns->list[count - 1];
}

struct string_list columns_own_names(const struct columns *columns)
{
    struct string_list names = {0};
    for (size_t i = 0; i < columns->count; i++) {
        char *name = name_to_utf8(columns->charset, columns->list[i].name);
        words_add(&names, "%s", name);
        free(name);
    }
    return names;
}

void columns_go_by_name(struct columns *columns, const struct table_options *given,
                        struct advice *advice)
{
    bool is_lacked = false;
    columns->go_by_name = true;
    for (size_t i = 0; i < columns->count; i++) {
        is_lacked |= columns->list[i].is_lacked;
        if (given->columns.count == 0)
            url_append_column(&advice->options, i, columns->list[i].name);
    }
    if (is_lacked && given->nulls_absent == SWITCH_UNSET)
        advice_add_option(advice, "absent", "null");
}

static void free_list(struct described_column *list, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        free(list[i].name);
        free(list[i].note);
    }
    free(list);
}

void columns_clear_list(struct columns *columns)
{
    free_list(columns->list, columns->count);
    columns->list = NULL;
    columns->count = 0;
}

void columns_free(struct columns *columns)
{
    columns_clear_list(columns);
    free_list(columns->keys, columns->key_count);
    string_list_free(&columns->unreadable);
    buffer_free(&columns->signatures);
    *columns = (struct columns){0};
}
