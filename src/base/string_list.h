/* A list of owned strings that ends in NULL, like argv. A zeroed struct is empty. */
#pragma once

#include "base/status.h"

struct string_list {
    char **items;
    size_t count, capacity;
};

/* Takes `item`, even on failure. A NULL item fails, so an allocation may be passed unchecked. */
MUST_USE bool string_list_add(struct string_list *list, char *item);
/* Removes the last item and hands it to the caller; NULL when empty. */
MUST_USE char *string_list_pop(struct string_list *list);
void string_list_sort(struct string_list *list);
void string_list_free(struct string_list *list);
