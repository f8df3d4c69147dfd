#include "base/string_list.h"

bool string_list_add(struct string_list *list, char *item)
{
    if (!item)
        return false;
    if (list->count + 1 >= list->capacity) {
        size_t capacity = list->capacity * 2 + 4;
        char **items = reallocarray(list->items, capacity, sizeof *items);
        if (!items) {
            free(item);
            return false;
        }
        list->items = items;
        list->capacity = capacity;
    }
    list->items[list->count++] = item;
    list->items[list->count] = NULL;
    return true;
}

char *string_list_pop(struct string_list *list)
{
    if (list->count == 0)
        return NULL;
    char *item = list->items[--list->count];
    list->items[list->count] = NULL;
    return item;
}

static int compare(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

void string_list_sort(struct string_list *list)
{
    if (list->count > 1)
        qsort(list->items, list->count, sizeof *list->items, compare);
}

void string_list_free(struct string_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->items[i]);
    free(list->items);
    *list = (struct string_list){0};
}
