/* A load: one transaction, through an external table or through COPY. */
#include <unistd.h>

#include "base/system.h"
#include "copy/copy_in.h"
#include "describe/statement.h"

#define EXTERNAL_TABLE "pg_temp.gpfdist_copy"

static enum status prepare_table(struct run *run, struct load_plan *plan, struct error *error)
{
    struct database *database = &run->database;
    struct buffer sql = {0};
    /* Greenplum 6 analyzes a table after its first load, and sends itself the sample as text. */
    enum status status = database_fix_output(database, error);
    if (status == STATUS_OK && plan->date_order) {
        buffer_printf(&sql, "SET LOCAL DateStyle = 'ISO, %s'", plan->date_order);
        status = database_run(database, &sql, NULL, error);
    }
    if (status != STATUS_OK || (!run->job->creates && !run->job->truncates))
        return status;
    buffer_printf(&sql, "%s TABLE %s", run->job->creates ? "CREATE" : "TRUNCATE",
                  text_of(&plan->table));
    for (size_t i = 0; i < plan->column_count && run->job->creates; i++) {
        buffer_append_text(&sql, i == 0 ? " (" : ", ");
        statement_append_identifier(&sql, plan->columns[i].name);
        buffer_printf(&sql, " %s", plan->columns[i].type);
    }
    /* The first column, which is the default, could put every row on one segment. */
    if (run->job->creates)
        buffer_append_text(&sql, database->is_cluster ? ") DISTRIBUTED RANDOMLY" : ")");
    return database_run(database, &sql, NULL, error);
}

static enum status create_external(struct run *run, const struct load_plan *plan,
                                   struct error *error)
{
    struct buffer sql = {0}, options = {0}, location = {0};
    buffer_append_text(&sql, "CREATE EXTERNAL TEMP TABLE gpfdist_copy");
    for (size_t i = 0; i < plan->field_count; i++) {
        char spare[40];
        snprintf(spare, sizeof spare, "spare field %zu", i + 1);
        buffer_append_text(&sql, i == 0 ? " (" : ", ");
        statement_append_identifier(&sql, plan->targets[i] ? plan->targets[i]->name : spare);
        buffer_printf(&sql, " %s", plan->targets[i] ? plan->targets[i]->type : "text");
    }
    load_plan_append_options(plan, &options);
    server_append_location(&run->server, text_of(&options), &location);
    buffer_append_text(&sql, ")\nLOCATION (");
    statement_append_literal(&sql, text_of(&location));
    buffer_append_text(&sql, ")\n");
    statement_append_format(&plan->description, &sql);
    buffer_append_text(&sql, " ENCODING ");
    statement_append_literal(&sql, plan->description.encoding);
    /* That limit is for each segment, is at least 2, and fails the row that reaches it. */
    if (run->job->reject_limit >= 0)
        buffer_printf(&sql, "\nLOG ERRORS SEGMENT REJECT LIMIT %" PRId64,
                      run->job->reject_limit + 1 + (run->job->reject_limit == 0));
    buffer_free(&options);
    buffer_free(&location);
    return database_run(&run->database, &sql, NULL, error);
}

/* A segment's error has a line and our URL, but only its log of bad rows has the file. */
static void name_file(const struct load_plan *plan, struct error *error)
{
    const struct description *description = &plan->description;
    const char *url = strstr(error->text, " of gpfdist://");
    if (!url)
        return;
    const char *rest = url + strlen(" of ");
    rest += strcspn(rest, ", ;");
    bool is_known = description->saw_all_files && description->file_count == 1;
    error_set(error, "%.*s of %s%s%s", (int)(url - error->text), error->text,
              is_known ? description->files[0].name : "a file", rest,
              is_known ? "" : "; --reject-limit 0 would name it");
}

static enum status insert(struct run *run, struct load_plan *plan, struct error *error)
{
    struct buffer sql = {0}, fields = {0};
    load_plan_append_targets(plan, &fields);
    buffer_printf(&sql, "INSERT INTO %s%s%s\nSELECT %.*s FROM " EXTERNAL_TABLE,
                  text_of(&plan->table), text_of(&fields),
                  PQserverVersion(run->database.connection) >= 100000 ? " OVERRIDING SYSTEM VALUE"
                                                                      : "",
                  (int)buffer_size(&fields) - 3, text_of(&fields) + 2);
    /* Plain SQL can raise an error only by a cast. */
    for (size_t i = 0, count = 0; i < plan->field_count; i++)
        if (!plan->targets[i])
            buffer_printf(&sql,
                          "\n%s ('no column for the value ' || nullif(\"spare field %zu\", "
                          "''))::boolean IS NULL",
                          count++ == 0 ? "WHERE" : "AND", i + 1);
    buffer_free(&fields);
    if (database_run(&run->database, &sql, &run->outcome.rows, error) == STATUS_OK)
        return STATUS_OK;
    name_file(plan, error);
    return run_explain(run, error);
}

/* The log names a file as "URL [PATH]". */
static enum status print_rejected(struct run *run, struct error *error)
{
    PGresult *log = database_ask(&run->database,
                                 "SELECT pg_catalog.regexp_replace(filename, '^[^ ]* [[](.*)]$', "
                                 "E'\\\\1'), linenum, errmsg, "
                                 "coalesce(rawdata, pg_catalog.encode(rawbytes, 'escape'), '') "
                                 "FROM pg_catalog.gp_read_error_log($1) ORDER BY 1, 2",
                                 EXTERNAL_TABLE, error);
    enum status status = log ? STATUS_OK : STATUS_ERROR;
    for (int i = 0; i < PQntuples(log) && status == STATUS_OK; i++)
        status = load_reject(run, PQgetvalue(log, i, 0), strtoull(PQgetvalue(log, i, 1), NULL, 10),
                             PQgetvalue(log, i, 2), span_of(PQgetvalue(log, i, 3)), error);
    PQclear(log);
    return status;
}

/* The log of bad rows outlives a failed INSERT, and goes only when it is emptied. */
static enum status insert_with_rejects(struct run *run, struct load_plan *plan, struct error *error)
{
    struct database *database = &run->database;
    if (database_run_text(database, "SAVEPOINT rows", error) != STATUS_OK)
        return STATUS_ERROR;
    static struct error later;
    enum status inserted = insert(run, plan, error);
    if (database->is_dry_run ||
        (inserted != STATUS_OK &&
         database_run_text(database, "ROLLBACK TO rows", &later) != STATUS_OK))
        return inserted;
    enum status printed = print_rejected(run, &later);
    if (printed != STATUS_OK &&
        (inserted == STATUS_OK || (int64_t)run->outcome.rejected > run->job->reject_limit))
        *error = later;
    PQclear(database_ask(database, "SELECT pg_catalog.gp_truncate_error_log($1)", EXTERNAL_TABLE,
                         &later));
    return inserted == STATUS_OK ? printed : inserted;
}

static enum status load_by_segments(struct run *run, struct load_plan *plan, struct error *error)
{
    if (create_external(run, plan, error) != STATUS_OK ||
        (run->job->reject_limit >= 0 ? insert_with_rejects : insert)(run, plan, error) != STATUS_OK)
        return STATUS_ERROR;
    return database_run_text(&run->database, "DROP EXTERNAL TABLE " EXTERNAL_TABLE, error);
}

/* Its owner is what the samples have read. */
static struct server_counts measure(const struct run *run)
{
    const struct server_counts *before = run->owner;
    struct server_counts now = server_count_bytes(&run->server);
    return now.read < before->read
               ? (struct server_counts){0}
               : (struct server_counts){now.read - before->read, now.total - before->total};
}

/* The root cannot be served, but a path may lead out of the folder that is. */
static enum status start_server(struct run *run, struct stream_input *input, struct error *error)
{
    const struct job *job = run->job;
    struct string_list paths = {0};
    char *directory = getcwd(NULL, 0);
    bool is_root = !directory || strcmp(directory, "/") == 0;
    for (size_t i = 0; i < job->file_count; i++)
        words_add(&paths, "%s%s", is_root && *job->files[i] != '/' && !input ? "/" : "",
                  input ? HELPER_EXTRA_PATH : job->files[i]);
    enum status status =
        run_start_server(run,
                         (struct server_plan){is_root ? "/dev" : directory, paths.items,
                                              paths.count, .pipe = input ? input->ends[0] : -1},
                         error);
    if (input)
        system_close(&input->ends[0]);
    string_list_free(&paths);
    free(directory);
    return status;
}

static enum status load(struct run *run, struct load_plan *plan, struct stream_input *input,
                        struct error *error)
{
    if ((input && stream_input_open(input, run->job, error) != STATUS_OK) ||
        start_server(run, input, error) != STATUS_OK ||
        load_plan_make(plan, run, input, error) != STATUS_OK ||
        prepare_table(run, plan, error) != STATUS_OK ||
        (input && !run->job->is_dry_run && stream_input_start(input, error) != STATUS_OK))
        return STATUS_ERROR;
    struct server_counts before = server_count_bytes(&run->server);
    run->owner = &before;
    run->measure = measure;
    enum status status =
        run->database.uses_gpfdist ? load_by_segments(run, plan, error) : copy_in(run, plan, error);
    run->outcome.bytes = measure(run).read;
    run->measure = NULL;
    run->owner = NULL;
    if (status != STATUS_OK || (input && stream_input_check(input, error) != STATUS_OK))
        return STATUS_ERROR;
    return database_commit(&run->database, error);
}

enum status load_run(struct run *run, struct error *error)
{
    static struct stream_input input;
    static struct load_plan plan;
    enum status status = load(run, &plan, stream_input_is_named(run->job) ? &input : NULL, error);
    load_plan_free(&plan);
    return status;
}
