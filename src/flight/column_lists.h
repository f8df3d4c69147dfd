/* An entry's key `columns`: names for a source, and a name, type and role each for a target. */
#pragma once

#include "base/string_list.h"
#include "config/yaml_file.h"
#include "flight/insert_values.h"

MUST_USE bool column_list_read_names(struct string_list *names, const struct yaml_entry *entry,
                                     struct error *error);
/* `*columns` starts as NULL and gets one for each name. The caller frees it even after a failure.
 */
MUST_USE bool column_list_read_typed(struct string_list *names, struct target_column **columns,
                                     const struct yaml_entry *entry, struct error *error);
