/* The `key=value` folders of a file's path, which stand for columns. */
#pragma once

#include "base/bytes.h"
#include "base/string_list.h"
#include "rows/row_format.h"

/* The value by which Hive and Spark mean NULL. */
#define FOLDER_NULL "__HIVE_DEFAULT_PARTITION__"

/* Lists the keys and the values by turns, decoded, from the outermost folder. If the path lies
 * below `root`, which may be NULL, only the folders from there on count. */
MUST_USE enum status folders_list(const char *path, const char *root, struct string_list *folders,
                                  struct error *error);
/* The value of the innermost folder with this key, or NULL. */
const char *folders_find(const struct string_list *folders, const char *key);
/* A signature, which text files share if they have the same keys and the same names in their
 * header. That is without its terminator, and empty if there is none. */
uint64_t folders_sign_file(const struct string_list *folders, const struct row_format *format,
                           struct span header);
