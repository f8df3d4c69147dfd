/* The statements of a load, which both routes share. Each is appended without its semicolon. */
#pragma once

#include "copy/load_plan.h"

/* The external table, or for COPY the table that stands in for it. */
#define SOURCE_TABLE "pg_temp.gpfdist_copy"
#define SOURCE_TABLE_NAME "gpfdist_copy"

void load_sql_create_target(struct buffer *out, const struct load_plan *plan,
                            const struct target_table *table, bool is_cluster);
/* In brackets, with the types in which the fields are read. */
void load_sql_source_columns(struct buffer *out, const struct load_plan *plan);
/* In brackets. */
void load_sql_targets(struct buffer *out, const struct load_plan *plan);
/* From SOURCE_TABLE. */
void load_sql_insert(struct buffer *out, const struct load_plan *plan,
                     const struct target_table *table, const struct database *database);
