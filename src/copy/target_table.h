/* The table that a load fills, as the catalogue has it. */
#pragma once

#include "copy/database.h"

struct table_column {
    const char *name, *type;
    const char *base_type; /* its name in pg_type, through a domain */
    char category;         /* as there */
    bool has_default, is_generated;
    bool drops_commas; /* as money does, where they stand between thousands */
};

/* Zero it to begin. With --create it has no columns. */
struct target_table {
    struct buffer name;  /* quoted */
    PGresult *catalogue; /* which the columns point into */
    struct table_column *columns;
    size_t column_count;
    bool has_rules;
    bool may_route_rows; /* by rules or triggers, so that a statement counts fewer than it got */
    struct known_table known;
};

MUST_USE enum status target_table_find(struct target_table *table, struct database *database,
                                       const struct job *job, struct error *error);
/* The very spelling wins. NULL if there is none. */
const struct table_column *table_column_named(const struct table_column *columns, size_t count,
                                              const char *name);
void target_table_free(struct target_table *table);
