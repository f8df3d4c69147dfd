/* An unload: one statement, through a writable external table or through COPY. */
#include <poll.h>

#include "copy/unload_output.h"
#include "copy/unload_query.h"
#include "describe/sql_text.h"

#define BODY_SIZE (512 * KIB)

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
    sql_append_literal(&sql, text_of(&location));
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
        if (interrupt_check(error) != STATUS_OK || run->server_has_died)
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

/* A query may have deleted its rows, so from COMMIT on, the draft may be their only copy. */
static enum status commit_and_publish(struct database *database, struct draft *draft,
                                      struct error *error)
{
    if (interrupt_hold(error) != STATUS_OK || draft_keep(draft, error) != STATUS_OK)
        return STATUS_ERROR;
    enum status status = database_commit(database, error);
    bool is_undone = status != STATUS_OK && PQstatus(database->connection) == CONNECTION_OK;
    if (status == STATUS_OK && draft_publish(draft, error) != STATUS_OK)
        status = error_set(error, "the transaction was committed, but: %s", error->text);
    if (status != STATUS_OK && !is_undone)
        return error_set(error, "%s; the rows are kept in %s", error->text, draft->folder);
    draft->is_kept = false;
    return status;
}

static enum status unload(struct run *run, struct unload_output *output, struct unload_query *query,
                          struct error *error)
{
    if (unload_query_describe(query, &run->database, run->job->relation, error) != STATUS_OK ||
        unload_output_open(output, run, query->columns, error) != STATUS_OK ||
        unload_query_fix_output(query, &run->database, error) != STATUS_OK)
        return run_explain_death(run, error);
    run->owner = &output->draft;
    run->measure = measure;
    const char *text = text_of(&query->text);
    enum status status = run->database.uses_gpfdist
                             ? unload_by_segments(run, output, text, query->columns, error)
                             : unload_by_copy(run, output, text, error);
    if (status != STATUS_OK)
        return unload_output_explain(output, run, error);
    if (run->job->is_dry_run)
        return database_commit(&run->database, error);
    if (unload_output_end(output, run, error) != STATUS_OK)
        return run_explain_death(run, error);
    server_stop(&run->server);
    run->measure = NULL;
    return commit_and_publish(&run->database, &output->draft, error);
}

enum status unload_run(struct run *run, struct error *error)
{
    struct unload_query query = {0};
    struct unload_output output = {0};
    enum status status = unload(run, &output, &query, error);
    run->measure = NULL;
    run->owner = NULL;
    server_stop(&run->server);
    unload_output_close(&output);
    unload_query_free(&query);
    return status;
}
