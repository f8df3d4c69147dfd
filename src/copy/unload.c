/* An unload: one statement, through a writable external table or through COPY. */
#include <ctype.h>
#include <poll.h>

#include "copy/unload_output.h"
#include "describe/statement.h"

#define BODY_SIZE (512 * KIB)

static bool is_query(const char *text)
{
    static const char *const WORDS[] = {"select", "with", "values", "table"};
    text += strspn(text, " \t\r\n");
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (strncasecmp(text, WORDS[i], strlen(WORDS[i])) == 0 && text[strlen(WORDS[i])] &&
            strchr(" \t\r\n(*", text[strlen(WORDS[i])]))
            return true;
    return *text == '(' || text_starts_with(text, "--") || text_starts_with(text, "/*");
}

static enum status make_query(struct run *run, struct buffer *query, struct error *error)
{
    const char *text = run->job->relation;
    if (is_query(text)) {
        size_t length = strlen(text);
        while (length > 0 && (isspace((uint8_t)text[length - 1]) || text[length - 1] == ';'))
            length--;
        /* It may end in a comment. */
        buffer_printf(query, "%.*s\n", (int)length, text);
        return STATUS_OK;
    }
    struct buffer table = {0};
    enum status status = database_name_table(&run->database, text, &table, error);
    buffer_printf(query, "SELECT * FROM %s", text_of(&table));
    if (status == STATUS_END)
        status = error_set(error, "there is no table %s", text_of(&table));
    buffer_free(&table);
    return status;
}

/* A row for each column, with its name and its type. What no table can hold is text. */
static PGresult *describe_query(struct database *database, const char *query, struct error *error)
{
    if (database_take(database, PQprepare(database->connection, "", query, 0, NULL), NULL, error) !=
        STATUS_OK)
        return NULL;
    PGresult *shape = PQdescribePrepared(database->connection, "");
    struct buffer sql = {0};
    buffer_append_text(&sql,
                       "SELECT name, CASE WHEN typtype = 'p' OR typname = 'unknown' THEN 'text' "
                       "ELSE pg_catalog.format_type(type, modifier) END FROM (VALUES ");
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

static const char *format_name(const struct unload_output *output)
{
    return output->format == FORMAT_TEXT ? "text" : "csv";
}

static enum status unload_by_segments(struct run *run, struct unload_output *output,
                                      const char *query, const PGresult *columns,
                                      struct error *error)
{
    struct database *database = &run->database;
    struct buffer sql = {0}, location = {0};
    buffer_append_text(&sql, "CREATE WRITABLE EXTERNAL TEMP TABLE gpfdist_copy");
    for (int i = 0; i < PQntuples(columns); i++)
        buffer_printf(&sql, "%sc%d %s", i == 0 ? " (" : ", ", i + 1, PQgetvalue(columns, i, 1));
    server_append_location(&run->server, text_of(&output->options), &location);
    buffer_append_text(&sql, ")\nLOCATION (");
    statement_append_literal(&sql, text_of(&location));
    buffer_printf(&sql, ")\nFORMAT '%s' ENCODING 'UTF8'", format_name(output));
    buffer_free(&location);
    if (database_run(database, &sql, NULL, error) != STATUS_OK)
        return STATUS_ERROR;
    buffer_printf(&sql, "INSERT INTO pg_temp.gpfdist_copy SELECT * FROM (%s) query", query);
    return database_run(database, &sql, &run->outcome.rows, error) == STATUS_OK
               ? database_run_text(database, "DROP EXTERNAL TABLE pg_temp.gpfdist_copy", error)
               : STATUS_ERROR;
}

/* Fills `body` with whole rows. END after the last. */
static enum status receive_rows(struct run *run, struct buffer *body, struct error *error)
{
    PGconn *connection = run->database.connection;
    buffer_clear(body);
    while (buffer_size(body) < BODY_SIZE) {
        char *row;
        int size = PQgetCopyData(connection, &row, true);
        if (size < 0)
            return STATUS_END;
        if (size > 0) {
            buffer_append(body, row, (size_t)size);
            PQfreemem(row);
            continue;
        }
        poll(&(struct pollfd){PQsocket(connection), .events = POLLIN}, 1, 250);
        run_tick(run);
        if (interrupt_check(error) != STATUS_OK)
            return STATUS_ERROR;
        if (!PQconsumeInput(connection))
            return database_take(&run->database, NULL, NULL, error);
    }
    return body->failed ? error_no_memory(error) : STATUS_OK;
}

/* We are the one segment, and like any we connect only for rows. */
static enum status unload_by_copy(struct run *run, struct unload_output *output, const char *query,
                                  struct error *error)
{
    struct buffer sql = {0}, body = {0};
    buffer_printf(&sql, "COPY (%s) TO STDOUT (FORMAT %s, ENCODING 'UTF8')", query,
                  format_name(output));
    enum status status = database_run(&run->database, &sql, NULL, error);
    if (status != STATUS_OK || run->job->is_dry_run)
        return status;
    struct client client = server_client(&run->server, text_of(&output->options));
    struct link link = {.fd = -1};
    int64_t sequence = 1;
    while (status == STATUS_OK && (status = receive_rows(run, &body, error)) != STATUS_ERROR &&
           buffer_size(&body) > 0)
        if ((sequence == 1 && !exchange_post(&link, &client, 0, 1, &(struct buffer){0}, error)) ||
            !exchange_post(&link, &client, 0, ++sequence, &body, error))
            status = STATUS_ERROR;
    if (status == STATUS_END)
        status = database_take(&run->database, database_await(&run->database, error),
                               &run->outcome.rows, error);
    if (status == STATUS_OK && sequence > 1 &&
        !exchange_post(&link, &client, 0, sequence, NULL, error))
        status = STATUS_ERROR;
    link_close(&link);
    buffer_free(&client.target);
    buffer_free(&body);
    return status;
}

static struct server_counts measure(const struct run *run)
{
    struct server_counts counts = {0};
    struct string_list paths = draft_files(run->owner, &counts.read);
    string_list_free(&paths);
    return counts;
}

static enum status fix_settings(struct database *database, struct error *error)
{
    return database_fix_output(database, error) == STATUS_OK
               ? database_run_text(database, "SET LOCAL TimeZone = UTC", error)
               : STATUS_ERROR;
}

static enum status unload(struct run *run, struct unload_output *output, const char *query,
                          const PGresult *columns, struct error *error)
{
    if (unload_output_open(output, run, columns, error) != STATUS_OK)
        return STATUS_ERROR;
    run->owner = &output->draft;
    run->measure = measure;
    enum status status = run->database.uses_gpfdist
                             ? unload_by_segments(run, output, query, columns, error)
                             : unload_by_copy(run, output, query, error);
    if (status != STATUS_OK)
        return unload_output_explain(output, run, error);
    if (run->job->is_dry_run)
        return database_commit(&run->database, error);
    return unload_output_end(output, run, error) == STATUS_OK &&
                   database_commit(&run->database, error) == STATUS_OK
               ? draft_publish(&output->draft, error)
               : STATUS_ERROR;
}

enum status unload_run(struct run *run, struct error *error)
{
    struct buffer query = {0};
    struct unload_output output = {0};
    PGresult *columns = fix_settings(&run->database, error) == STATUS_OK &&
                                make_query(run, &query, error) == STATUS_OK
                            ? describe_query(&run->database, text_of(&query), error)
                            : NULL;
    enum status status =
        columns ? unload(run, &output, text_of(&query), columns, error) : STATUS_ERROR;
    run->measure = NULL;
    run->owner = NULL;
    server_stop(&run->server);
    unload_output_close(&output);
    PQclear(columns);
    buffer_free(&query);
    return status;
}
