/* Holds sampled rows to the table that exists, as evidence for one reading or another. */
#pragma once

#include "describe/hints.h"
#include "describe/rows.h"

/* A table, and how the rows to be compared with it are written. */
struct comparison {
    const struct known_table *table;
    const struct row_format *format;
    const char *charset;
};

static inline bool known_table_exists(const struct known_table *table)
{
    return table->all.count > 0;
}

/* For a name in UTF-8; or NULL. */
const struct known_column *known_column_named(struct known_columns columns, const char *name);
/* The columns that this many fields without names go to. */
struct known_columns known_columns_for(const struct known_table *table, size_t width);

/* How many of the table's names the row has; 0 unless it has nothing else, or all the chosen ones.
 */
size_t known_table_count_names(struct comparison comparison, const struct sampled_row *row);
/* Whether the row has the right width, and each value looks like its column's type. `names` is the
 * row that has the table's names, or NULL to go by position. */
bool known_table_fits(struct comparison comparison, const struct sampled_row *names,
                      const struct sampled_row *row);
/* Whether by position its values look like their types, and some are numbers, dates or truth
 * values, as no header's would be. */
bool known_table_types_row(struct comparison comparison, const struct sampled_row *row);
