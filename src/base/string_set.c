#include "base/string_set.h"

#include <search.h>

static int compare(const void *left, const void *right)
{
    return strcmp(left, right);
}

enum status string_set_add(struct string_set *set, const char *text, struct error *error)
{
    char *copy = strdup(text), **kept = copy ? tsearch(copy, &set->tree, compare) : NULL;
    if (kept && *kept == copy)
        return STATUS_OK;
    free(copy);
    return kept ? STATUS_END : error_no_memory(error);
}

bool string_set_has(const struct string_set *set, const char *text)
{
    return tfind(text, &set->tree, compare) != NULL;
}

void string_set_free(struct string_set *set)
{
    tdestroy(set->tree, free);
    set->tree = NULL;
}
