#include "copy/unload_query.h"

#include <ctype.h>

#include "copy/run.h"

#define ROWS_TABLE "pg_temp.gpfdist_copy_rows"
enum { COLUMN_TYPE = 1, COLUMN_TYPE_NAME = 2 };
enum { SETTING_ZONE = 0 };

static const struct output_setting {
    const char *name, *value;
    const char *is_right; /* a condition on `setting` */
    const char *types;    /* that it matters to, each between spaces */
} SETTINGS[] = {
    [SETTING_ZONE] = {"TimeZone", "UTC", "setting IN ('UTC', 'Etc/UTC', 'GMT', 'Etc/GMT')",
                      " timestamptz "},
    {"DateStyle", "ISO", "setting LIKE 'ISO%'", " date timestamp timestamptz "},
    {"IntervalStyle", "postgres", "setting = 'postgres'", " interval "},
    /* From PostgreSQL 12, any number above 0 gives the shortest text that is exact. */
    {"extra_float_digits", "3",
     "setting = '3' OR (setting IN ('1', '2') AND "
     "pg_catalog.current_setting('server_version_num')::int >= 120000)",
     " float4 float8 "},
    {"bytea_output", "hex", "setting = 'hex'", " bytea "},
};

/* Those that no setting matters to. Any type that is named nowhere may hold every other. */
static const char PLAIN_TYPES[] =
    " bool int2 int4 int8 oid numeric money text varchar bpchar char name unknown "
    "uuid json jsonb xml time timetz inet cidr macaddr bit varbit void ";

static bool is_query(const char *text)
{
    static const char *const WORDS[] = {"select", "with",   "values", "table",
                                        "delete", "update", "insert"};
    text += strspn(text, " \t\r\n");
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (strncasecmp(text, WORDS[i], strlen(WORDS[i])) == 0 && text[strlen(WORDS[i])] &&
            strchr(" \t\r\n(*", text[strlen(WORDS[i])]))
            return true;
    return *text == '(' || text_starts_with(text, "--") || text_starts_with(text, "/*");
}

static enum status make_text(struct unload_query *query, struct database *database,
                             const char *relation, struct error *error)
{
    if (is_query(relation)) {
        size_t length = strlen(relation);
        while (length > 0 &&
               (isspace((uint8_t)relation[length - 1]) || relation[length - 1] == ';'))
            length--;
        /* It may end in a comment. */
        buffer_printf(&query->text, "%.*s\n", (int)length, relation);
        return STATUS_OK;
    }
    enum status status = database_name_table(database, relation, &query->table, error);
    buffer_printf(&query->text, "SELECT * FROM %s", text_of(&query->table));
    if (status == STATUS_END)
        return error_set(error, "there is no table %s", text_of(&query->table));
    return status;
}

/* A row for each column, with its name, its type, and that type's name in pg_type. What no table
 * can hold is text. */
static PGresult *describe_query(struct database *database, const char *query, struct error *error)
{
    if (database_take(database, PQprepare(database->connection, "", query, 0, NULL), NULL, error) !=
        STATUS_OK)
        return NULL;
    PGresult *shape = PQdescribePrepared(database->connection, "");
    struct buffer sql = {0};
    buffer_append_text(&sql,
                       "SELECT name, CASE WHEN typtype = 'p' OR typname = 'unknown' THEN 'text' "
                       "ELSE pg_catalog.format_type(type, modifier) END, typname FROM (VALUES ");
    for (int i = 0; i < PQnfields(shape); i++) {
        char *name = allocated(
            PQescapeLiteral(database->connection, PQfname(shape, i), strlen(PQfname(shape, i))));
        buffer_printf(&sql, "%s(%d, %s::text, %u::oid, %d)", i > 0 ? ", " : "", i, name,
                      PQftype(shape, i), PQfmod(shape, i));
        PQfreemem(name);
    }
    buffer_append_text(&sql, ") c (place, name, type, modifier) JOIN pg_catalog.pg_type t ON t.oid "
                             "= type ORDER BY place");
    PGresult *columns =
        PQnfields(shape) > 0 ? database_ask(database, text_of(&sql), NULL, error) : NULL;
    if (PQnfields(shape) == 0)
        error_set(error, "the query has no columns");
    PQclear(shape);
    buffer_free(&sql);
    return columns;
}

enum status unload_query_describe(struct unload_query *query, struct database *database,
                                  const char *relation, struct error *error)
{
    if (make_text(query, database, relation, error) != STATUS_OK)
        return STATUS_ERROR;
    query->columns = describe_query(database, text_of(&query->text), error);
    return query->columns ? STATUS_OK : STATUS_ERROR;
}

/* An array is named after its items. */
static bool is_listed(const char *list, const char *type)
{
    char word[80];
    snprintf(word, sizeof word, " %s ", type + (*type == '_'));
    return strstr(list, word) != NULL;
}

static bool matters_to_type(const struct output_setting *setting, const char *type)
{
    if (is_listed(setting->types, type))
        return true;
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++)
        if (is_listed(SETTINGS[i].types, type))
            return false;
    return !is_listed(PLAIN_TYPES, type);
}

static bool matters(const struct output_setting *setting, const PGresult *columns)
{
    for (int i = 0; i < PQntuples(columns); i++)
        if (matters_to_type(setting, PQgetvalue(columns, i, COLUMN_TYPE_NAME)))
            return true;
    return false;
}

/* Sets a bit for each of SETTINGS that must change. */
static enum status find_changes(const struct unload_query *query, struct database *database,
                                unsigned *changes, struct error *error)
{
    struct buffer sql = {0};
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++)
        buffer_printf(&sql, "%s(SELECT %s FROM pg_catalog.current_setting('%s') setting)",
                      i == 0 ? "SELECT " : ", ", SETTINGS[i].is_right, SETTINGS[i].name);
    PGresult *result = database_ask(database, text_of(&sql), NULL, error);
    buffer_free(&sql);
    if (!result)
        return STATUS_ERROR;
    *changes = 0;
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++)
        if (!result_is_true(result, 0, (int)i) && matters(&SETTINGS[i], query->columns))
            *changes |= 1U << i;
    PQclear(result);
    return STATUS_OK;
}

static enum status change_settings(struct database *database, unsigned changes, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++)
        if ((changes & 1U << i) &&
            database_set(database, SETTINGS[i].name, SETTINGS[i].value, error) != STATUS_OK)
            return STATUS_ERROR;
    return STATUS_OK;
}

/* Whether it is a table whose rows are stored, and none hidden by a policy. END if not. */
static enum status check_stored(struct unload_query *query, struct database *database,
                                struct error *error)
{
    static const char QUERY[] =
        "SELECT relkind IN ('r', 'p', 'm') "
        "AND coalesce(pg_catalog.row_to_json(c) ->> 'relstorage', '') NOT IN ('x', 'f') "
        "AND coalesce(pg_catalog.row_to_json(c) ->> 'relrowsecurity', '') <> 'true' "
        "FROM pg_catalog.pg_class c WHERE oid = $1::pg_catalog.regclass";
    if (buffer_size(&query->table) == 0)
        return STATUS_END;
    PGresult *result = database_ask(database, QUERY, text_of(&query->table), error);
    if (!result)
        return STATUS_ERROR;
    bool is_stored = result_is_true(result, 0, 0);
    PQclear(result);
    return is_stored ? STATUS_OK : STATUS_END;
}

/* As "c1, c2", since the query's own names may repeat. */
static void append_numbered(struct buffer *out, const PGresult *columns, bool casts)
{
    for (int i = 0; i < PQntuples(columns); i++) {
        buffer_printf(out, "%sc%d", i > 0 ? ", " : "", i + 1);
        if (casts)
            buffer_printf(out, "::%s", PQgetvalue(columns, i, COLUMN_TYPE));
    }
}

/* Makes `before`, the query and `after` the query, if the database would take that. END if not. */
static enum status try_within(struct unload_query *query, struct database *database,
                              const char *before, const char *after, struct error *error)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "%s%s%s", before, text_of(&query->text), after);
    enum status status = database_check_syntax(database, text_of(&sql), error);
    if (status == STATUS_OK) {
        buffer_clear(&query->text);
        buffer_append_text(&query->text, text_of(&sql));
    }
    buffer_free(&sql);
    return status;
}

/* END for one that changes rows, which can stand only at the top. */
static enum status check_nestable(struct unload_query *query, struct database *database,
                                  struct error *error)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "SELECT 1 FROM (%s) query", text_of(&query->text));
    enum status status = database_check_syntax(database, text_of(&sql), error);
    buffer_free(&sql);
    return status;
}

/* A WITH query that is used twice runs once and is kept, and counting it runs it to its end. This
 * writes nothing, so it serves on a standby too. */
static void set_after_rows(struct unload_query *query, unsigned changes)
{
    struct buffer sql = {0};
    buffer_append_text(&sql, "WITH gpfdist_copy_rows (");
    append_numbered(&sql, query->columns, false);
    buffer_printf(&sql, ") AS (%s),\ngpfdist_copy_settings AS (SELECT count(*)",
                  text_of(&query->text));
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++)
        if (changes & 1U << i)
            buffer_printf(&sql, ", pg_catalog.set_config('%s', '%s', true)", SETTINGS[i].name,
                          SETTINGS[i].value);
    buffer_append_text(&sql, " FROM gpfdist_copy_rows)\nSELECT * FROM gpfdist_copy_rows "
                             "WHERE (SELECT count FROM gpfdist_copy_settings) >= 0");
    buffer_free(&query->text);
    query->text = sql;
}

/* Segments take their settings from the coordinator only between statements. */
static enum status store_rows(struct unload_query *query, struct database *database, bool can_nest,
                              struct error *error)
{
    /* Through the coordinator the rows come in the query's order, which a subquery keeps only under
     * a limit. If it takes none, it has one. */
    bool numbers_rows = can_nest && !database->uses_gpfdist;
    if (numbers_rows &&
        try_within(query, database, "(", ") LIMIT 9223372036854775807", error) == STATUS_ERROR)
        return STATUS_ERROR;
    struct buffer sql = {0};
    buffer_append_text(&sql, "CREATE TEMP TABLE " ROWS_TABLE " (");
    append_numbered(&sql, query->columns, false);
    buffer_printf(&sql, "%s) AS\n", numbers_rows ? ", place" : "");
    if (can_nest) {
        buffer_append_text(&sql, "SELECT ");
        append_numbered(&sql, query->columns, true);
        buffer_printf(&sql, "%s FROM (%s) query (", numbers_rows ? ", row_number() OVER ()" : "",
                      text_of(&query->text));
        append_numbered(&sql, query->columns, false);
        buffer_append_byte(&sql, ')');
    } else {
        buffer_append_text(&sql, text_of(&query->text));
    }
    if (database->is_cluster)
        buffer_append_text(&sql, " DISTRIBUTED RANDOMLY");
    buffer_clear(&query->text);
    buffer_append_text(&query->text, "SELECT ");
    append_numbered(&query->text, query->columns, false);
    buffer_printf(&query->text, " FROM " ROWS_TABLE "%s", numbers_rows ? " ORDER BY place" : "");
    if (database->is_cluster &&
        database_set(database, "gp_autostats_mode", "none", error) != STATUS_OK) {
        buffer_free(&sql);
        return STATUS_ERROR;
    }
    return database_run(database, &sql, NULL, error);
}

/* Gives the query a form that can fill a temporary table. END if there is none, or no such table.
 */
static enum status make_storable(struct unload_query *query, struct database *database,
                                 bool can_nest, struct error *error)
{
    if (!database->may_make_temporary || (database->is_cluster && !can_nest))
        return STATUS_END;
    if (can_nest)
        return STATUS_OK;
    enum status status =
        try_within(query, database, "WITH changed AS (", ") SELECT * FROM changed", error);
    if (status != STATUS_END)
        return status;
    struct buffer sql = {0};
    buffer_printf(&sql, "CREATE TEMP TABLE " ROWS_TABLE " AS %s", text_of(&query->text));
    status = database_check_syntax(database, text_of(&sql), error);
    buffer_free(&sql);
    return status;
}

/* An instant is exact in any zone, so only the other settings change. */
static enum status change_before_query(struct database *database, unsigned changes,
                                       struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(SETTINGS); i++) {
        if (!(changes & 1U << i))
            continue;
        if (i == SETTING_ZONE)
            run_warn("the query's rows cannot be kept in a temporary table, so instants are "
                     "written in the session's zone");
        else
            run_warn(
                "the query's rows cannot be kept in a temporary table, so it runs with %s = %s",
                SETTINGS[i].name, SETTINGS[i].value);
    }
    return change_settings(database, changes & ~(1U << SETTING_ZONE), error);
}

enum status unload_query_fix_output(struct unload_query *query, struct database *database,
                                    struct error *error)
{
    unsigned changes;
    if (find_changes(query, database, &changes, error) != STATUS_OK)
        return STATUS_ERROR;
    enum status stored = changes ? check_stored(query, database, error) : STATUS_OK;
    if (stored != STATUS_END)
        return stored == STATUS_OK ? change_settings(database, changes, error) : stored;
    enum status nestable = check_nestable(query, database, error);
    if (nestable == STATUS_ERROR)
        return nestable;
    if (nestable == STATUS_OK && !database->is_cluster) {
        set_after_rows(query, changes);
        return STATUS_OK;
    }
    enum status storable = make_storable(query, database, nestable == STATUS_OK, error);
    if (storable == STATUS_END)
        return change_before_query(database, changes, error);
    if (storable != STATUS_OK ||
        store_rows(query, database, nestable == STATUS_OK, error) != STATUS_OK)
        return STATUS_ERROR;
    return change_settings(database, changes, error);
}

void unload_query_free(struct unload_query *query)
{
    buffer_free(&query->text);
    buffer_free(&query->table);
    PQclear(query->columns);
}
