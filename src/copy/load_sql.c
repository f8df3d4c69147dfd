#include "copy/load_sql.h"

#include "copy/value_options.h"
#include "describe/sql_text.h"

enum { FIRST_VERSION_WITH_IDENTITY = 100000 };

void load_sql_create_target(struct buffer *out, const struct load_plan *plan,
                            const struct target_table *table, bool is_cluster)
{
    buffer_printf(out, "CREATE TABLE %s", buffer_data(&table->name));
    load_sql_source_columns(out, plan);
    /* The first column, which is the default, could put every row on one segment. */
    if (is_cluster)
        buffer_append_text(out, " DISTRIBUTED RANDOMLY");
}

void load_sql_source_columns(struct buffer *out, const struct load_plan *plan)
{
    for (size_t i = 0; i < matching_sent_count(&plan->matching); i++) {
        const struct matched_field *field = &plan->matching.fields[i];
        buffer_append_text(out, i == 0 ? " (" : ", ");
        sql_append_identifier(out, field->target->name);
        buffer_printf(out, " %s", value_type_of(&plan->description.columns, field));
    }
    buffer_append_byte(out, ')');
}

void load_sql_targets(struct buffer *out, const struct load_plan *plan)
{
    for (size_t i = 0; i < matching_sent_count(&plan->matching); i++) {
        buffer_append_text(out, i == 0 ? " (" : ", ");
        sql_append_identifier(out, plan->matching.fields[i].target->name);
    }
    buffer_append_byte(out, ')');
}

void load_sql_insert(struct buffer *out, const struct load_plan *plan,
                     const struct target_table *table, const struct database *database)
{
    buffer_printf(out, "INSERT INTO %s", buffer_data(&table->name));
    load_sql_targets(out, plan);
    if (PQserverVersion(database->connection) >= FIRST_VERSION_WITH_IDENTITY)
        buffer_append_text(out, " OVERRIDING SYSTEM VALUE");
    buffer_append_text(out, "\nSELECT * FROM " SOURCE_TABLE);
}
