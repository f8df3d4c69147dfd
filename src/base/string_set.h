/* A set of strings. A zeroed struct is empty. */
#pragma once

#include "base/status.h"

struct string_set {
    void *tree;
};

/* Keeps a copy. OK if it is new, END if it was there already, and ERROR without memory. */
MUST_USE enum status string_set_add(struct string_set *set, const char *text, struct error *error);
bool string_set_has(const struct string_set *set, const char *text);
void string_set_free(struct string_set *set);
