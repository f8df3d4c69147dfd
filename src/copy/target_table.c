#include "copy/target_table.h"

#include "describe/known_table.h"
#include "rows/column_names.h"

enum { NAME, TYPE, BASE_TYPE, CATEGORY, HAS_DEFAULT, IS_GENERATED, DROPS_COMMAS };

/* Older catalogues lack the two that are read through JSON. */
static const char COLUMNS_QUERY[] =
    "SELECT attname, pg_catalog.format_type(atttypid, atttypmod), "
    "coalesce(b.typname, t.typname), t.typcategory, "
    "atthasdef OR t.typdefault IS NOT NULL "
    "OR coalesce(pg_catalog.row_to_json(a) ->> 'attidentity', '') <> '', "
    "coalesce(pg_catalog.row_to_json(a) ->> 'attgenerated', '') <> '', "
    "coalesce(b.typname, t.typname) = 'money' AND 1.5::money::text LIKE '%1.5%' "
    "FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = atttypid "
    "LEFT JOIN pg_catalog.pg_type b ON b.oid = t.typbasetype "
    "WHERE attrelid = $1::pg_catalog.regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum";

/* The bits of tgtype are 1 for each row, 2 before, 4 on INSERT, and 64 instead. A partition's own
 * triggers count too. */
static const char ROUTING_QUERY[] =
    "WITH RECURSIVE family (member) AS (SELECT $1::pg_catalog.regclass::oid UNION ALL "
    "SELECT inhrelid FROM pg_catalog.pg_inherits JOIN family ON inhparent = member) "
    "SELECT (SELECT count(*) > 0 FROM pg_catalog.pg_rewrite "
    "WHERE ev_class = $1::pg_catalog.regclass AND ev_type = '3'), "
    "(SELECT count(*) > 0 FROM pg_catalog.pg_trigger JOIN family ON tgrelid = member "
    "WHERE tgtype & 5 = 5 AND tgtype & 66 <> 0)";

const struct table_column *table_column_named(const struct table_column *columns, size_t count,
                                              const char *name)
{
    const struct table_column *alike = NULL;
    for (size_t i = 0; i < count; i++) {
        if (strcmp(columns[i].name, name) == 0)
            return &columns[i];
        if (!alike && column_names_are_alike(columns[i].name, name))
            alike = &columns[i];
    }
    return alike;
}

/* A type that is not known here may take any text. */
static enum value_class class_of(const struct table_column *column)
{
    switch (column->category) {
    case 'N':
        return CLASS_NUMBER;
    case 'D':
        return CLASS_DATE;
    case 'B':
        return CLASS_TRUTH;
    case 'A': /* arrays, rows, shapes, addresses, ranges and intervals */
    case 'C':
    case 'G':
    case 'I':
    case 'R':
    case 'T':
        return CLASS_OTHER;
    default:
        if (strcmp(column->base_type, "uuid") == 0 || text_starts_with(column->base_type, "json"))
            return CLASS_OTHER;
        return CLASS_TEXT;
    }
}

static void make_known(struct target_table *table, const struct string_list *chosen)
{
    struct known_table *known = &table->known;
    size_t room = table->column_count + chosen->count + 1;
    known->all.list = allocated(calloc(room, sizeof *known->all.list));
    known->in_order.list = allocated(calloc(room, sizeof *known->in_order.list));
    known->order_is_chosen = chosen->count > 0;
    for (size_t i = 0; i < table->column_count; i++) {
        const struct table_column *column = &table->columns[i];
        struct known_column added = {column->name, class_of(column)};
        known->all.list[known->all.count++] = added;
        if (!known->order_is_chosen && !column->is_generated)
            known->in_order.list[known->in_order.count++] = added;
    }
    for (size_t i = 0; i < chosen->count; i++) {
        const struct known_column *column = known_column_named(known->all, chosen->items[i]);
        if (column)
            known->in_order.list[known->in_order.count++] = *column;
    }
}

static enum status read_columns(struct target_table *table, struct database *database,
                                struct error *error)
{
    PGresult *result = database_ask(database, COLUMNS_QUERY, text_of(&table->name), error);
    if (!result)
        return STATUS_ERROR;
    table->catalogue = result;
    table->column_count = (size_t)PQntuples(result);
    table->columns = allocated(calloc(table->column_count + 1, sizeof *table->columns));
    for (int i = 0; i < PQntuples(result); i++)
        table->columns[i] = (struct table_column){
            .name = PQgetvalue(result, i, NAME),
            .type = PQgetvalue(result, i, TYPE),
            .base_type = PQgetvalue(result, i, BASE_TYPE),
            .category = *PQgetvalue(result, i, CATEGORY),
            .has_default = result_is_true(result, i, HAS_DEFAULT),
            .is_generated = result_is_true(result, i, IS_GENERATED),
            .drops_commas = result_is_true(result, i, DROPS_COMMAS),
        };
    if (table->column_count == 0)
        return error_set(error, "the table %s has no columns", text_of(&table->name));
    return STATUS_OK;
}

static enum status read_routing(struct target_table *table, struct database *database,
                                struct error *error)
{
    PGresult *result = database_ask(database, ROUTING_QUERY, text_of(&table->name), error);
    if (!result)
        return STATUS_ERROR;
    table->has_rules = result_is_true(result, 0, 0);
    table->may_route_rows = table->has_rules || result_is_true(result, 0, 1);
    PQclear(result);
    return STATUS_OK;
}

enum status target_table_find(struct target_table *table, struct database *database,
                              const struct job *job, struct error *error)
{
    enum status status = database_name_table(database, job->relation, &table->name, error);
    const char *name = text_of(&table->name);
    if (status == STATUS_ERROR)
        return status;
    if (job->creates)
        return status == STATUS_END ? STATUS_OK
                                    : error_set(error, "the table %s exists already", name);
    if (status == STATUS_END)
        return error_set(error, "there is no table %s; --create would make it", name);
    if (read_columns(table, database, error) != STATUS_OK)
        return STATUS_ERROR;
    make_known(table, &job->columns);
    return read_routing(table, database, error);
}

void target_table_free(struct target_table *table)
{
    buffer_free(&table->name);
    PQclear(table->catalogue);
    free(table->columns);
    free(table->known.all.list);
    free(table->known.in_order.list);
}
