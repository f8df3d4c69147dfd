/* A load through COPY. */
#include "copy/transfer.h"

#include "copy/load_sql.h"
#include "copy/value_options.h"
#include "describe/sql_text.h"

/* Greenplum 6 puts a row without a partition in the class of bad data. */
static const char STATE_NO_PARTITION[] = "22M01";

/* Where some lines of what COPY gets are from. */
struct origin {
    uint64_t sent_before, line;
    size_t name; /* among `names` */
};

struct copying {
    struct run *run;
    struct rejects *rejects;
    struct row_format format;
    struct buffer statement;
    struct buffer origins;
    struct string_list names;
    uint64_t lines_sent;
};

static void append_setting(struct buffer *out, const char *name, uint8_t byte)
{
    buffer_printf(out, ", %s ", name);
    sql_append_literal(out, (char[]){(char)byte, '\0'});
}

static void make_statement(struct buffer *out, const struct load_plan *plan, const char *table)
{
    const struct row_format *format = &plan->format.rows;
    buffer_printf(out, "COPY %s", table);
    load_sql_targets(out, plan);
    buffer_printf(out, " FROM STDIN (FORMAT %s", format->csv ? "csv" : "text");
    append_setting(out, "DELIMITER", format->delimiter);
    if (format->csv) {
        append_setting(out, "QUOTE", format->quote);
        append_setting(out, "ESCAPE", format->escape);
    }
    buffer_append_text(out, ", NULL ");
    sql_append_literal(out, plan->format.null);
    buffer_append_text(out, ", ENCODING ");
    sql_append_literal(out, plan->format.encoding);
    buffer_append_byte(out, ')');
}

/* END if COPY has failed, and its result then says why. */
static enum status put(struct copying *copying, struct span rows)
{
    PGconn *connection = copying->run->database.connection;
    return PQputCopyData(connection, (const char *)rows.data, (int)rows.size) > 0 ? STATUS_OK
                                                                                  : STATUS_END;
}

/* The caller clears it. With a `failure`, COPY is undone. */
static PGresult *end_copy(struct database *database, const char *failure, struct error *error)
{
    PQputCopyEnd(database->connection, failure);
    return database_await(database, error);
}

/* A block has all its rows' line ends alike. */
static void note_line_end(struct copying *copying, struct span rows)
{
    uint8_t last = rows.data[rows.size - 1];
    if (last == '\n' || last == '\r')
        row_format_set_terminator(&copying->format, last == '\r' ? "\r" : "\n");
}

static enum status take_block(void *owner, const char *name, uint64_t line, struct span rows,
                              struct error *error)
{
    struct copying *copying = owner;
    struct string_list *names = &copying->names;
    run_tick(copying->run);
    note_line_end(copying, rows);
    if (names->count == 0 || strcmp(names->items[names->count - 1], name) != 0)
        words_add(names, "%s", name);
    buffer_append(&copying->origins, &(struct origin){copying->lines_sent, line, names->count - 1},
                  sizeof(struct origin));
    struct row_scan scan = {0};
    rows_scan(&copying->format, rows.data, rows.size, &scan);
    copying->lines_sent += scan.lines;
    (void)error;
    return put(copying, rows);
}

/* No field of an error has it, but its context ends as "COPY table, line 7" in any language. */
static uint64_t line_of(const PGresult *result)
{
    const char *context = PQresultErrorField(result, PG_DIAG_CONTEXT);
    const char *copy = context ? strstr(context, "COPY ") : NULL;
    const char *comma = copy ? strstr(copy, ", ") : NULL;
    return comma ? strtoull(comma + strcspn(comma, "0123456789"), NULL, 10) : 0;
}

/* COPY counts the lines that it has got, and the user needs those of the file. */
static enum status name_origin(const struct copying *copying, uint64_t line, struct error *error)
{
    const struct origin *first = (const struct origin *)buffer_data(&copying->origins);
    size_t count = buffer_size(&copying->origins) / sizeof *first;
    while (count > 0 && first[count - 1].sent_before >= line)
        count--;
    if (count == 0)
        return STATUS_ERROR;
    const struct origin *origin = &first[count - 1];
    return error_set(error, "line %" PRIu64 " of %s: %s",
                     origin->line + line - origin->sent_before - 1,
                     copying->names.items[origin->name], error->text);
}

/* END if one of them cannot be parsed, and `cause` then says why. */
static enum status copy_some(struct copying *copying, struct span rows, char cause[KIB],
                             struct error *error)
{
    struct database *database = &copying->run->database;
    if (database_run_text(database, "SAVEPOINT block", error) != STATUS_OK ||
        database_run_text(database, text_of(&copying->statement), error) != STATUS_OK)
        return STATUS_ERROR;
    put(copying, rows);
    PGresult *result = end_copy(database, NULL, error);
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
    text_copy(cause, KIB, message ? message : "");
    uint64_t count = 0;
    enum status status = database_take(database, result, &count, error);
    if (status != STATUS_OK) {
        if (!database_failed_by(database, STATE_BAD_DATA) ||
            database_failed_by(database, STATE_NO_PARTITION) ||
            database_run_text(database, "ROLLBACK TO block", error) != STATUS_OK)
            return STATUS_ERROR;
        status = STATUS_END;
    }
    copying->run->outcome.rows += count;
    return database_run_text(database, "RELEASE block", error) == STATUS_OK ? status : STATUS_ERROR;
}

/* Loads the rows, or else each half by itself, down to the bad ones. */
static enum status try_block(void *owner, const char *name, uint64_t line, struct span rows,
                             struct error *error)
{
    struct copying *copying = owner;
    char cause[KIB];
    run_tick(copying->run);
    note_line_end(copying, rows);
    enum status status = copy_some(copying, rows, cause, error);
    if (status != STATUS_END)
        return status;
    struct row_scan half = {0};
    rows_scan(&copying->format, rows.data, rows.size / 2, &half);
    if (half.rows == 0)
        rows_scan_first(&copying->format, rows.data, rows.size, &half);
    if (half.row_end == 0 || half.row_end == rows.size)
        return rejects_add(copying->rejects, name, line, cause, rows, error);
    if (try_block(owner, name, line, (struct span){rows.data, half.row_end}, error) != STATUS_OK)
        return STATUS_ERROR;
    struct span rest = {rows.data + half.row_end, rows.size - half.row_end};
    return try_block(owner, name, line + half.row_lines, rest, error);
}

/* A pipe may be silent for long, and the connection be lost meanwhile. */
static enum status watch(void *owner, struct error *error)
{
    struct run *run = ((struct copying *)owner)->run;
    run_tick(run);
    return PQconsumeInput(run->database.connection)
               ? STATUS_OK
               : database_take(&run->database, NULL, NULL, error);
}

static enum status copy_all(struct copying *copying, const struct client *client,
                            struct error *error)
{
    static struct error unused;
    struct run *run = copying->run;
    struct database *database = &run->database;
    enum status status = database_run_text(database, text_of(&copying->statement), error);
    if (status != STATUS_OK || run->job->is_dry_run)
        return status;
    if (server_read(client, (struct block_taker){take_block, watch, copying}, error) != STATUS_OK) {
        PQclear(end_copy(database, "the files could not be read", &unused));
        return STATUS_ERROR;
    }
    PGresult *result = end_copy(database, NULL, error);
    uint64_t line = line_of(result);
    if (database_take(database, result, &run->outcome.rows, error) != STATUS_OK)
        return name_origin(copying, line, error);
    return STATUS_OK;
}

static enum status copy_into(const struct transfer *transfer, const char *table,
                             struct error *error)
{
    struct run *run = transfer->run;
    struct load_plan *plan = transfer->plan;
    struct copying copying = {run, transfer->rejects, .format = plan->format.rows};
    make_statement(&copying.statement, plan, table);
    struct client client = server_client(&run->server, text_of(&plan->options));
    client.format = plan->format.rows;
    client.header_row = plan->format.has_header;
    enum status status;
    if (run->job->reject_limit >= 0 && !run->job->is_dry_run)
        status = server_read(&client, (struct block_taker){try_block, watch, &copying}, error);
    else
        status = copy_all(&copying, &client, error);
    buffer_free(&client.target);
    buffer_free(&copying.statement);
    buffer_free(&copying.origins);
    string_list_free(&copying.names);
    return status;
}

/* As with an external table, the rows are then parsed apart from the table's casts, partitions,
 * constraints and triggers, whose errors no reject limit covers. But unlike COPY, INSERT obeys
 * rules.
 */
static bool needs_staging(const struct transfer *transfer)
{
    const struct load_plan *plan = transfer->plan;
    const struct run *run = transfer->run;
    for (size_t i = 0; i < matching_sent_count(&plan->matching); i++) {
        const struct matched_field *field = &plan->matching.fields[i];
        if (value_type_of(&plan->description.columns, field) != field->target->type)
            return true;
    }
    return run->job->reject_limit >= 0 && !run->job->creates && run->database.may_make_temporary &&
           !transfer->table->has_rules;
}

static enum status copy_by_staging(const struct transfer *transfer, struct error *error)
{
    struct run *run = transfer->run;
    struct database *database = &run->database;
    struct buffer sql = {0};
    buffer_append_text(&sql, "CREATE TEMP TABLE " SOURCE_TABLE_NAME);
    load_sql_source_columns(&sql, transfer->plan);
    if (database->is_cluster)
        buffer_append_text(&sql, " DISTRIBUTED RANDOMLY");
    if (database_run(database, &sql, NULL, error) != STATUS_OK ||
        copy_into(transfer, SOURCE_TABLE, error) != STATUS_OK)
        return STATUS_ERROR;
    load_sql_insert(&sql, transfer->plan, transfer->table, database);
    if (database_run(database, &sql, &run->outcome.rows, error) != STATUS_OK)
        return STATUS_ERROR;
    return database_run_text(database, "DROP TABLE " SOURCE_TABLE, error);
}

enum status transfer_by_copy(const struct transfer *transfer, struct error *error)
{
    const struct row_format *format = &transfer->plan->format.rows;
    if (!format->csv && format->escape != '\\')
        return error_set(error, "COPY takes no escape for TEXT but the backslash");
    if (needs_staging(transfer))
        return copy_by_staging(transfer, error);
    return copy_into(transfer, (const char *)buffer_data(&transfer->table->name), error);
}
