/* The names in files, as the database can have them. */
#pragma once

#include "base/allocation.h"

/* The database cuts longer names. */
enum { NAME_LIMIT = 63 };

/* The whole of it, for the caller to free. `charset` is the text's, as iconv(3) names it. */
char *name_to_utf8(const char *charset, const char *text);
/* As much of a name in UTF-8 as the database keeps, without control characters. */
void name_shorten(char name[NAME_LIMIT + 1], const char *text);
/* The same, ending in `suffix`. */
void name_with_suffix(char name[NAME_LIMIT + 1], const char *text, const char *suffix);
/* Names in UTF-8 for a new table: short enough, none empty, and each unlike the others. */
struct string_list names_make_safe(const struct string_list *names);
