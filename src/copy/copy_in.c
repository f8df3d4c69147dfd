#include "copy/copy_in.h"

#include "base/log.h"
#include "describe/rows.h"
#include "describe/statement.h"

/* Where some lines of what COPY gets are from. */
struct origin {
    uint64_t sent_before, line;
    size_t name; /* among `names` */
};

struct copying {
    struct run *run;
    const struct load_plan *plan;
    struct row_format format;
    bool rewrites, has_spares;
    const char *line_end;
    struct buffer statement, rows;
    struct buffer origins;
    struct string_list names;
    uint64_t lines_sent;
};

enum status load_reject(struct run *run, const char *file, uint64_t line, const char *cause,
                        struct span row, struct error *error)
{
    run_erase_bar(run);
    error_set(error, "rejected line %" PRIu64 " of %s: %s: %s", line, file, cause,
              text_excerpt(row).text);
    log_to_stderr("gpfdist-copy", error);
    return (int64_t)++run->outcome.rejected > run->job->reject_limit
               ? error_set(error,
                           "more rows are bad than the --reject-limit of %" PRId64
                           "; nothing was loaded",
                           run->job->reject_limit)
               : STATUS_OK;
}

static void append_setting(struct buffer *out, const char *name, uint8_t byte)
{
    buffer_printf(out, ", %s ", name);
    statement_append_literal(out, (char[]){(char)byte, '\0'});
}

static void make_statement(struct copying *copying)
{
    const struct description *description = &copying->plan->description;
    const struct row_format *format = &description->format;
    struct buffer *out = &copying->statement;
    buffer_printf(out, "COPY %.*s", (int)buffer_size(&copying->plan->table),
                  buffer_data(&copying->plan->table));
    load_plan_append_targets(copying->plan, out);
    buffer_printf(out, " FROM STDIN (FORMAT %s", format->csv ? "csv" : "text");
    append_setting(out, "DELIMITER", format->delimiter);
    if (format->csv) {
        append_setting(out, "QUOTE", format->quote);
        append_setting(out, "ESCAPE", format->escape);
    }
    buffer_append_text(out, ", NULL ");
    statement_append_literal(out, description->null);
    buffer_append_text(out, ", ENCODING ");
    statement_append_literal(out, description->encoding);
    buffer_append_byte(out, ')');
}

static void append_field(const struct copying *copying, struct span field, struct buffer *out)
{
    if (!row_format_lacks_escape(&copying->format) ||
        span_is(field, copying->plan->description.null)) {
        buffer_append(out, field.data, field.size);
        return;
    }
    struct quote_state state = {0};
    for (size_t at = 0; at < field.size; at++) {
        if (!rows_follow_pairs(&copying->format, field.data[at], &state) && field.data[at] == '\\')
            buffer_append_byte(out, '\\');
        buffer_append_byte(out, field.data[at]);
    }
}

/* A row that does not fit keeps too many fields or too few, for COPY to refuse. */
static void append_row(const struct copying *copying, const struct span *fields, size_t count,
                       struct buffer *out)
{
    const struct load_plan *plan = copying->plan;
    size_t end = plan->description.fills_missing ? size_max(count, plan->field_count) : count;
    for (size_t i = 0, written = 0; i < end; i++) {
        struct span field = i < count ? fields[i] : span_of(plan->description.null);
        if (i < plan->field_count && !plan->targets[i] && (i >= count || field.size == 0) &&
            end == plan->field_count)
            continue;
        if (written++ > 0)
            buffer_append_byte(out, copying->format.delimiter);
        append_field(copying, field, out);
    }
    /* Without its spare fields, a short row could fit by chance. */
    if (end < plan->field_count && copying->has_spares)
        for (size_t i = end; i <= plan->field_count; i++)
            buffer_append_byte(out, copying->format.delimiter);
}

static struct span rewrite(struct copying *copying, struct span rows)
{
    struct span fields[COLUMN_LIMIT + 1];
    struct field_walk walk;
    if (!copying->rewrites)
        return rows;
    buffer_clear(&copying->rows);
    for (fields_begin(&walk, &copying->format, rows); walk.position < rows.size;) {
        size_t count = fields_next_row(&walk, fields, COUNT_OF(fields));
        append_row(copying, fields, size_min(count, COUNT_OF(fields)), &copying->rows);
        buffer_append(&copying->rows, walk.terminator.data, walk.terminator.size);
        if (walk.terminator.size == 0)
            buffer_append_text(&copying->rows, copying->line_end);
    }
    text_of(&copying->rows);
    return buffer_span(&copying->rows);
}

static enum status put(struct copying *copying, struct span rows, struct error *error)
{
    struct database *database = &copying->run->database;
    rows = rewrite(copying, rows);
    if (PQputCopyData(database->connection, (const char *)rows.data, (int)rows.size) > 0)
        return STATUS_OK;
    /* COPY has failed, and its result says why. */
    return database_take(database, database_await(database, error), NULL, error) == STATUS_OK
               ? error_set(error, "COPY has ended too soon")
               : STATUS_ERROR;
}

/* The caller clears it. */
static PGresult *end_copy(struct database *database, struct error *error)
{
    PQputCopyEnd(database->connection, NULL);
    return database_await(database, error);
}

/* A block has all its rows' line ends alike, and is of one file. */
static void note_line_end(struct copying *copying, struct span rows)
{
    uint8_t last = rows.data[rows.size - 1];
    if (last != '\n' && last != '\r')
        return;
    copying->line_end = last == '\r'                                        ? "\r"
                        : rows.size > 1 && rows.data[rows.size - 2] == '\r' ? "\r\n"
                                                                            : "\n";
    row_format_set_terminator(&copying->format, last == '\r' ? "\r" : "\n");
}

static enum status take_block(void *owner, const char *name, uint64_t line, struct span rows,
                              struct error *error)
{
    struct copying *copying = owner;
    struct string_list *names = &copying->names;
    struct row_scan scan = {0};
    run_tick(copying->run);
    note_line_end(copying, rows);
    if (names->count == 0 || strcmp(names->items[names->count - 1], name) != 0)
        words_add(names, "%s", name);
    buffer_append(&copying->origins, &(struct origin){copying->lines_sent, line, names->count - 1},
                  sizeof(struct origin));
    rows_scan(&copying->format, rows.data, rows.size, &scan);
    copying->lines_sent += scan.lines;
    return put(copying, rows, error);
}

/* COPY counts the lines that it has got, and the user needs those of the file. */
static enum status name_origin(const struct copying *copying, struct error *error)
{
    const char *context = strstr(error->text, "COPY "),
               *mark = context ? strstr(context, ", line ") : NULL;
    uint64_t line = mark ? strtoull(mark + strlen(", line "), NULL, 10) : 0;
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

static bool is_rows_fault(const PGresult *result)
{
    const char *state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
    return state && text_starts_with(state, "22");
}

/* Loads the rows, or else each half by itself, down to the bad ones. */
static enum status try_block(void *owner, const char *name, uint64_t line, struct span rows,
                             struct error *error)
{
    struct copying *copying = owner;
    struct database *database = &copying->run->database;
    run_tick(copying->run);
    note_line_end(copying, rows);
    if (database_run_text(database, "SAVEPOINT block", error) != STATUS_OK ||
        database_run_text(database, text_of(&copying->statement), error) != STATUS_OK ||
        put(copying, rows, error) != STATUS_OK)
        return STATUS_ERROR;
    PGresult *result = end_copy(database, error);
    uint64_t count = 0;
    char cause[KIB];
    bool is_bad = is_rows_fault(result);
    text_copy(cause, sizeof cause,
              is_bad ? PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY) : "");
    if ((database_take(database, result, &count, error) != STATUS_OK &&
         (!is_bad || database_run_text(database, "ROLLBACK TO block", error) != STATUS_OK)) ||
        database_run_text(database, "RELEASE block", error) != STATUS_OK)
        return STATUS_ERROR;
    copying->run->outcome.rows += count;
    if (!is_bad)
        return STATUS_OK;
    struct row_scan half = {0};
    rows_scan(&copying->format, rows.data, rows.size / 2, &half);
    if (half.rows == 0)
        rows_scan_first(&copying->format, rows.data, rows.size, &half);
    if (half.row_end == 0 || half.row_end == rows.size)
        return load_reject(copying->run, name, line, cause, rows, error);
    return try_block(owner, name, line, (struct span){rows.data, half.row_end}, error) == STATUS_OK
               ? try_block(owner, name, line + half.row_lines,
                           (struct span){rows.data + half.row_end, rows.size - half.row_end}, error)
               : STATUS_ERROR;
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

static enum status copy_rows(struct copying *copying, const struct client *client,
                             struct error *error)
{
    struct run *run = copying->run;
    if (run->job->reject_limit >= 0 && !run->job->is_dry_run)
        return server_read(client, (struct block_taker){try_block, watch, copying}, error);
    enum status status = database_run_text(&run->database, text_of(&copying->statement), error);
    if (status != STATUS_OK || run->job->is_dry_run)
        return status;
    status = server_read(client, (struct block_taker){take_block, watch, copying}, error);
    if (status == STATUS_OK)
        status = database_take(&run->database, end_copy(&run->database, error), &run->outcome.rows,
                               error);
    return status == STATUS_OK ? status : name_origin(copying, error);
}

enum status copy_in(struct run *run, const struct load_plan *plan, struct error *error)
{
    const struct description *description = &plan->description;
    struct copying copying = {run, plan, description->format, .line_end = "\n"};
    if (!copying.format.csv && copying.format.escape != '\\' &&
        !row_format_lacks_escape(&copying.format))
        return error_set(error, "COPY takes no escape for TEXT but the backslash");
    for (size_t i = 0; i < plan->field_count; i++)
        copying.has_spares |= !plan->targets[i];
    copying.rewrites = copying.has_spares || description->fills_missing ||
                       row_format_lacks_escape(&copying.format);
    make_statement(&copying);
    struct buffer options = {0};
    load_plan_append_options(plan, &options);
    struct client client = server_client(&run->server, text_of(&options));
    client.format = description->format;
    client.header_row = description->has_header;
    enum status status = copy_rows(&copying, &client, error);
    buffer_free(&client.target);
    buffer_free(&options);
    buffer_free(&copying.statement);
    buffer_free(&copying.rows);
    buffer_free(&copying.origins);
    string_list_free(&copying.names);
    return status;
}
