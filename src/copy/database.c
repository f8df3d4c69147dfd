#include "copy/database.h"

#include <ctype.h>
#include <poll.h>
#include <unistd.h>

#include "base/log.h"
#include "copy/interrupt.h"

enum { TICK_MILLISECONDS = 250, FIRST_VERSION_AFTER_GREENPLUM_6 = 100000 };

/* After a kill, the segments would otherwise go on calling our server for minutes. */
static const char WATCH_CLIENT[] =
    "SELECT pg_catalog.set_config(name, '1000', false) FROM pg_catalog.pg_settings "
    "WHERE name = 'client_connection_check_interval'";

/* Whether it is a cluster, takes temporary tables, and is in utility mode. */
static const char KIND_QUERY[] =
    "SELECT (SELECT count(*) > 0 FROM pg_catalog.pg_class "
    "WHERE relname = 'gp_segment_configuration' AND relisshared), "
    "pg_catalog.has_database_privilege(pg_catalog.current_database(), 'TEMP') "
    "AND pg_catalog.current_setting('transaction_read_only') = 'off', "
    "(SELECT count(*) > 0 FROM pg_catalog.pg_settings "
    "WHERE name IN ('gp_role', 'gp_session_role') AND setting = 'utility')";

/* libpq's messages have several lines. */
static enum status refuse(const char *message, struct error *error)
{
    struct buffer text = {0};
    for (const char *next =
             message + (text_starts_with(message, "ERROR:  ") ? strlen("ERROR:  ") : 0);
         *next;) {
        size_t length = strcspn(next, "\n");
        buffer_printf(&text, "%s%.*s", buffer_size(&text) > 0 ? "; " : "", (int)length, next);
        next += length + strspn(next + length, "\n\t ");
    }
    error_set(error, "%s", text_of(&text));
    buffer_free(&text);
    return STATUS_ERROR;
}

static void print_notice(void *owner, const PGresult *notice)
{
    const char *state = PQresultErrorField(notice, PG_DIAG_SQLSTATE);
    struct error text;
    (void)owner;
    if (state && text_starts_with(state, "01") && refuse(PQresultErrorMessage(notice), &text))
        log_to_stderr("gpfdist-copy", &text);
}

static PGconn *connect_with(const struct job *job, const char *password)
{
    const char *const keys[] = {"host",
                                "port",
                                "user",
                                "password",
                                "dbname",
                                "fallback_application_name",
                                "client_encoding",
                                NULL};
    const char *const values[] = {job->host,     job->port,      job->user, password,
                                  job->database, "gpfdist-copy", "UTF8",    NULL};
    return allocated(PQconnectdbParams(keys, values, true));
}

enum status database_open(struct database *database, const struct job *job, struct error *error)
{
    PGconn *connection = connect_with(job, NULL);
    if (PQconnectionNeedsPassword(connection) && isatty(STDIN_FILENO)) {
        PQfinish(connection);
        connection = connect_with(job, getpass("Password: "));
    }
    *database = (struct database){connection, .is_dry_run = job->is_dry_run};
    if (PQstatus(connection) != CONNECTION_OK)
        return refuse(PQerrorMessage(connection), error);
    PQsetNoticeReceiver(connection, print_notice, NULL);
    interrupt_cancels(PQgetCancel(connection));
    interrupt_begin();
    PQclear(database_ask(database, WATCH_CLIENT, NULL, error));
    PGresult *result = database_ask(database, KIND_QUERY, NULL, error);
    if (!result)
        return STATUS_ERROR;
    database->is_cluster = result_is_true(result, 0, 0);
    database->is_greenplum_6 =
        database->is_cluster && PQserverVersion(connection) < FIRST_VERSION_AFTER_GREENPLUM_6;
    database->uses_gpfdist = database->is_cluster && !job->via_copy;
    database->may_make_temporary = result_is_true(result, 0, 1);
    bool is_utility = result_is_true(result, 0, 2);
    PQclear(result);
    if (is_utility)
        return error_set(error,
                         "this session is in utility mode, where it has no segments and "
                         "sees none of their rows; connect without gp_role or gp_session_role");
    return database_run_text(database, "BEGIN", error);
}

void database_close(struct database *database)
{
    char unused[256];
    PGcancel *cancel = PQtransactionStatus(database->connection) == PQTRANS_ACTIVE
                           ? PQgetCancel(database->connection)
                           : NULL;
    if (cancel)
        PQcancel(cancel, unused, sizeof unused);
    PQfreeCancel(cancel);
    interrupt_cancels(NULL);
    PQfinish(database->connection);
}

PGresult *database_await(struct database *database, struct error *error)
{
    PGconn *connection = database->connection;
    while (PQisBusy(connection) && !database->is_abandoned && interrupt_check(error) == STATUS_OK) {
        if (poll(&(struct pollfd){PQsocket(connection), .events = POLLIN}, 1, TICK_MILLISECONDS) ==
                0 &&
            database->tick)
            database->tick(database->owner);
        if (!PQconsumeInput(connection))
            break;
    }
    PGresult *result = PQisBusy(connection) && PQstatus(connection) == CONNECTION_OK
                           ? NULL
                           : PQgetResult(connection);
    ExecStatusType status = PQresultStatus(result);
    if (result && status != PGRES_COPY_IN && status != PGRES_COPY_OUT)
        for (PGresult *more; (more = PQgetResult(connection));)
            PQclear(more);
    return result;
}

enum status database_take(struct database *database, PGresult *result, uint64_t *rows,
                          struct error *error)
{
    enum status status = STATUS_OK;
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    text_copy(database->state, sizeof database->state, state ? state : "");
    if (PQresultStatus(result) == PGRES_FATAL_ERROR)
        status = refuse(
            result ? PQresultErrorMessage(result) : PQerrorMessage(database->connection), error);
    else if (rows)
        *rows = strtoull(PQcmdTuples(result), NULL, 10);
    PQclear(result);
    return status;
}

/* This way takes one statement only, whatever the text holds. */
static PGresult *send_and_await(struct database *database, const char *query, const char *parameter,
                                struct error *error)
{
    return interrupt_check(error) == STATUS_OK &&
                   PQsendQueryParams(database->connection, query, parameter != NULL, NULL,
                                     &parameter, NULL, NULL, 0)
               ? database_await(database, error)
               : NULL;
}

PGresult *database_ask(struct database *database, const char *query, const char *parameter,
                       struct error *error)
{
    PGresult *result = send_and_await(database, query, parameter, error);
    if (PQresultStatus(result) != PGRES_FATAL_ERROR)
        return result;
    (void)!database_take(database, result, NULL, error);
    return NULL;
}

enum status database_run(struct database *database, struct buffer *statement, uint64_t *rows,
                         struct error *error)
{
    enum status status = STATUS_OK;
    if (database->is_dry_run)
        printf("%s;\n", text_of(statement));
    else
        status = database_take(database, send_and_await(database, text_of(statement), NULL, error),
                               rows, error);
    buffer_free(statement);
    return status;
}

enum status database_run_text(struct database *database, const char *statement, struct error *error)
{
    struct buffer text = {0};
    buffer_append_text(&text, statement);
    return database_run(database, &text, NULL, error);
}

/* In Greenplum 6, SET LOCAL misses the reader processes that an earlier statement has started. */
enum status database_set(struct database *database, const char *name, const char *value,
                         struct error *error)
{
    struct buffer sql = {0};
    buffer_printf(&sql, "SET %s%s = %s", database->is_greenplum_6 ? "" : "LOCAL ", name, value);
    return database_run(database, &sql, NULL, error);
}

/* Even in a dry run. */
static enum status run_silently(struct database *database, const char *statement,
                                struct error *error)
{
    return database_take(database, send_and_await(database, statement, NULL, error), NULL, error);
}

enum status database_check_syntax(struct database *database, const char *query, struct error *error)
{
    /* A dry run has begun no transaction. */
    if (run_silently(database, database->is_dry_run ? "BEGIN" : "SAVEPOINT syntax", error) !=
        STATUS_OK)
        return STATUS_ERROR;
    enum status taken =
        database_take(database, PQprepare(database->connection, "", query, 0, NULL), NULL, error);
    if (run_silently(database, database->is_dry_run ? "ROLLBACK" : "ROLLBACK TO syntax", error) !=
        STATUS_OK)
        return STATUS_ERROR;
    return taken == STATUS_OK ? STATUS_OK : STATUS_END;
}

enum status database_restart(struct database *database, struct error *error)
{
    if (database_run_text(database, "ROLLBACK", error) != STATUS_OK)
        return STATUS_ERROR;
    return database_run_text(database, "BEGIN", error);
}

enum status database_commit(struct database *database, struct error *error)
{
    if (interrupt_hold(error) != STATUS_OK)
        return STATUS_ERROR;
    enum status status = database_run_text(database, "COMMIT", error);
    return status == STATUS_OK || PQstatus(database->connection) == CONNECTION_OK
               ? status
               : error_set(error,
                           "the connection was lost during COMMIT, which may have succeeded: %s",
                           error->text);
}

static void append_name(struct buffer *out, const char *name, bool folds)
{
    bool quoted = false;
    buffer_append_byte(out, '"');
    for (const char *next = name; *next; next++) {
        bool opens = *next == '"' && !quoted && (next == name || next[-1] == '.');
        bool is_doubled = *next == '"' && quoted && next[1] == '"';
        if (opens || (*next == '"' && quoted && !is_doubled))
            quoted = opens;
        else if (*next == '"' || (*next == '.' && !quoted))
            buffer_append_text(out, *next == '.' ? "\".\"" : "\"\"");
        else
            buffer_append_byte(out, (uint8_t)(folds && !quoted ? tolower((uint8_t)*next) : *next));
        next += is_doubled;
    }
    buffer_append_byte(out, '"');
}

enum status database_name_table(struct database *database, const char *name, struct buffer *out,
                                struct error *error)
{
    enum status status = STATUS_END;
    for (int folds = 0; folds < 2 && status == STATUS_END; folds++) {
        buffer_clear(out);
        append_name(out, name, folds);
        PGresult *result =
            database_ask(database, "SELECT pg_catalog.to_regclass($1)", text_of(out), error);
        status = !result ? STATUS_ERROR : PQgetisnull(result, 0, 0) ? STATUS_END : STATUS_OK;
        PQclear(result);
    }
    if (status == STATUS_END) {
        buffer_clear(out);
        append_name(out, name, false);
    }
    return status;
}
