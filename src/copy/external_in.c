/* A load through an external table. */
#include "copy/transfer.h"

#include "copy/load_sql.h"
#include "describe/sql_text.h"

static enum status create_external(const struct transfer *transfer, struct error *error)
{
    struct run *run = transfer->run;
    struct load_plan *plan = transfer->plan;
    int64_t limit = run->job->reject_limit;
    struct buffer sql = {0}, location = {0};
    buffer_append_text(&sql, "CREATE EXTERNAL TEMP TABLE " SOURCE_TABLE_NAME);
    load_sql_source_columns(&sql, plan);
    server_append_location(&run->server, text_of(&plan->options), &location);
    buffer_append_text(&sql, "\nLOCATION (");
    sql_append_literal(&sql, text_of(&location));
    buffer_append_text(&sql, ")\n");
    sql_append_format(&sql, &plan->format);
    buffer_append_text(&sql, " ENCODING ");
    sql_append_literal(&sql, plan->format.encoding);
    /* That limit is for each segment, is at least 2, and fails the row that reaches it. */
    if (limit >= 0)
        buffer_printf(&sql, "\nLOG ERRORS SEGMENT REJECT LIMIT %" PRId64,
                      limit == 0 ? 2 : limit + 1);
    buffer_free(&location);
    return database_run(&run->database, &sql, NULL, error);
}

/* A segment's error has our URL in the place of the file, which only its log of bad rows names. */
static void replace_url(const struct transfer *transfer, struct error *error)
{
    const struct sample *sample = &transfer->plan->description.sample;
    struct buffer own = {0};
    server_append_location(&transfer->run->server, "", &own);
    const char *url = strstr(error->text, text_of(&own));
    buffer_free(&own);
    if (!url)
        return;
    const char *rest = url + strcspn(url, ", ;");
    const struct job *job = transfer->run->job;
    const char *name = job->file_count == 1 && !transfer->plan->is_sampled ? *job->files : NULL;
    if (sample->file_count == 1 && (sample->saw_all_files || run_names_one_file(transfer->run)))
        name = sample->files->name;
    error_set(error, "%.*s%s%s%s", (int)(url - error->text), error->text, name ? name : "a file",
              rest, name ? "" : "; --reject-limit 0 would name it");
}

static enum status insert(const struct transfer *transfer, struct error *error)
{
    struct run *run = transfer->run;
    struct buffer sql = {0};
    load_sql_insert(&sql, transfer->plan, transfer->table, &run->database);
    if (database_run(&run->database, &sql, &run->outcome.rows, error) == STATUS_OK)
        return STATUS_OK;
    if (database_failed_by(&run->database, STATE_BAD_DATA))
        replace_url(transfer, error);
    return run_explain(run, error);
}

/* The log names a file as "URL [PATH]". */
static enum status read_rejected(const struct transfer *transfer, struct error *error)
{
    PGresult *log = database_ask(&transfer->run->database,
                                 "SELECT pg_catalog.regexp_replace(filename, '^[^ ]* [[](.*)]$', "
                                 "E'\\\\1'), linenum, errmsg, "
                                 "coalesce(rawdata, pg_catalog.encode(rawbytes, 'escape'), '') "
                                 "FROM pg_catalog.gp_read_error_log($1) ORDER BY 1, 2",
                                 SOURCE_TABLE, error);
    enum status status = log ? STATUS_OK : STATUS_ERROR;
    for (int i = 0; i < PQntuples(log) && status == STATUS_OK; i++)
        status = rejects_add(transfer->rejects, PQgetvalue(log, i, 0),
                             strtoull(PQgetvalue(log, i, 1), NULL, 10), PQgetvalue(log, i, 2),
                             span_of(PQgetvalue(log, i, 3)), error);
    PQclear(log);
    return status;
}

/* The log of bad rows outlives a failed INSERT, and goes only when it is emptied. */
static enum status insert_with_rejects(const struct transfer *transfer, struct error *error)
{
    struct database *database = &transfer->run->database;
    /* Otherwise a segment gives up if its first 1,000 rows are bad. */
    if (database_set(database, "gp_initial_bad_row_limit", "0", error) != STATUS_OK ||
        database_run_text(database, "SAVEPOINT rows", error) != STATUS_OK)
        return STATUS_ERROR;
    static struct error later;
    enum status inserted = insert(transfer, error);
    if (database->is_dry_run)
        return inserted;
    if (inserted != STATUS_OK &&
        database_run_text(database, "ROLLBACK TO rows", &later) != STATUS_OK)
        return inserted;
    enum status read = read_rejected(transfer, &later);
    if (read != STATUS_OK && (inserted == STATUS_OK || rejects_are_too_many(transfer->rejects)))
        *error = later;
    PQclear(database_ask(database, "SELECT pg_catalog.gp_truncate_error_log($1)", SOURCE_TABLE,
                         &later));
    return inserted == STATUS_OK ? read : inserted;
}

enum status transfer_by_segments(const struct transfer *transfer, struct error *error)
{
    struct run *run = transfer->run;
    enum status status = create_external(transfer, error);
    if (status == STATUS_OK && run->job->reject_limit >= 0)
        status = insert_with_rejects(transfer, error);
    else if (status == STATUS_OK)
        status = insert(transfer, error);
    if (status != STATUS_OK)
        return status;
    return database_run_text(&run->database, "DROP EXTERNAL TABLE " SOURCE_TABLE, error);
}
