/* A load. Each try makes a plan, and runs it in a transaction and on a server of its own, which
 * checks every row. If that finds what the plan did not allow for, the try is undone, and the next
 * plan's sample has the rows in question. A plan that comes out the same ends the load. */
#include "base/system.h"
#include "copy/date_order.h"
#include "copy/findings.h"
#include "copy/load_sql.h"
#include "copy/named_files.h"
#include "copy/plan_checks.h"
#include "copy/transfer.h"
#include "rows/traits.h"

enum { TRY_LIMIT = 10 };

struct load {
    struct run *run;
    struct target_table table;
    struct named_files files;
    struct stream_input *stream; /* or NULL */

    /* What the earlier tries have taught. */
    bool samples_thoroughly;
    struct buffer wanted; /* of struct wanted_lines */
    struct date_choice dates;

    /* Of the latest try. */
    struct load_plan plan;
    enum date_order date_order;
    struct report report;
    struct rejects rejects;
};

static struct server_plan server_plan_of(const struct load *load)
{
    return (struct server_plan){load->files.root, load->files.paths.items, load->files.paths.count,
                                .pipe = load->stream ? load->stream->ends[0] : -1};
}

static enum status plan_once(struct load *load, struct error *error)
{
    struct run *run = load->run;
    struct plan_input input = {run->job,
                               &load->table,
                               run->database.is_cluster,
                               load->stream,
                               &run->server,
                               load->files.root,
                               .order.is_quick = !load->samples_thoroughly};
    input.order.wanted = (const struct wanted_lines *)buffer_data(&load->wanted);
    input.order.wanted_count = buffer_size(&load->wanted) / sizeof *input.order.wanted;
    load_plan_free(&load->plan);
    enum status status = STATUS_OK;
    if (!load->stream)
        status = run_start_sampling_server(run, server_plan_of(load), error);
    if (status == STATUS_OK)
        status = load_plan_make(&load->plan, &input, error);
    if (status != STATUS_OK)
        run_explain_death(run, error);
    server_stop(&run->server);
    return status;
}

/* Whether a larger sample could lead to another plan. */
static bool may_sample_more(const struct load *load)
{
    return load->plan.is_sampled && !load->samples_thoroughly &&
           !sample_is_whole(&load->plan.description.sample);
}

static enum status make_plan(struct load *load, struct error *error)
{
    enum status status = plan_once(load, error);
    if (status != STATUS_OK && may_sample_more(load)) {
        load->samples_thoroughly = true;
        status = plan_once(load, error);
    }
    if (status != STATUS_OK) {
        load_plan_print(&load->plan);
        return status;
    }
    plan_checks_add(&load->plan, load->run->job);
    date_choice_add_sample(&load->dates, &load->plan);
    load->date_order = load->run->job->date_order;
    if (!load->date_order)
        load->date_order = date_choice_order(&load->dates);
    return STATUS_OK;
}

/* Only what the rows' text needs is set, since the table's defaults and triggers see it too. */
static enum status set_session(struct load *load, struct error *error)
{
    struct database *database = &load->run->database;
    bool is_columnar = load->plan.description.columns.sort == SORT_COLUMNAR;
    const struct {
        bool is_needed;
        const char *name, *value;
    } settings[] = {
        /* It analyzes a table after its first load, and sends itself the sample as text. */
        {database->is_greenplum_6, "DateStyle", "ISO"},
        {database->is_greenplum_6, "extra_float_digits", "3"},
        {load->date_order != load->dates.session, "DateStyle", date_order_name(load->date_order)},
        {is_columnar, "IntervalStyle", "postgres"},
        {is_columnar || !load->run->job->never_guesses, "array_nulls", "on"},
    };
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (settings[i].is_needed &&
            database_set(database, settings[i].name, settings[i].value, error) != STATUS_OK)
            return STATUS_ERROR;
    return STATUS_OK;
}

static enum status prepare_table(struct load *load, struct error *error)
{
    struct run *run = load->run;
    struct buffer sql = {0};
    if (run->job->creates)
        load_sql_create_target(&sql, &load->plan, &load->table, run->database.is_cluster);
    else if (run->job->truncates)
        buffer_printf(&sql, "TRUNCATE TABLE %s", text_of(&load->table.name));
    else
        return STATUS_OK;
    return database_run(&run->database, &sql, NULL, error);
}

static enum status start_server(struct load *load, struct error *error)
{
    struct buffer expectations = {0};
    expectations_write(&load->plan.expectations, &expectations);
    struct server_plan plan = server_plan_of(load);
    plan.expectations = text_of(&expectations);
    enum status status = run_start_server(load->run, plan, error);
    buffer_free(&expectations);
    if (!load->stream || status != STATUS_OK)
        return status;
    system_close(&load->stream->ends[0]);
    return load->run->job->is_dry_run ? STATUS_OK : stream_input_start(load->stream, error);
}

static struct server_counts measure(const struct run *run)
{
    return server_count_bytes(&run->server);
}

static enum status move_rows(struct load *load, struct error *error)
{
    struct run *run = load->run;
    struct transfer transfer = {run, &load->table, &load->plan, &load->rejects};
    if (set_session(load, error) != STATUS_OK || prepare_table(load, error) != STATUS_OK)
        return STATUS_ERROR;
    run->measure = measure;
    enum status status = run->database.uses_gpfdist ? transfer_by_segments(&transfer, error)
                                                    : transfer_by_copy(&transfer, error);
    run->measure = NULL;
    run_erase_bar(run);
    run->outcome.bytes = measure(run).read;
    run->outcome.rejected = load->rejects.messages.count;
    return status;
}

static enum status check_counts(const struct load *load, struct error *error)
{
    const struct outcome *outcome = &load->run->outcome;
    uint64_t sent = load->report.rows;
    if (!load->report.is_complete)
        return error_set(error, "the statement has ended before the files were read to their end");
    if (load->run->job->truncates && sent > 0 && outcome->rejected >= sent)
        return error_set(error, "every row was rejected, so the table was not truncated");
    if (outcome->rows + outcome->rejected == sent)
        return STATUS_OK;
    if (!load->table.may_route_rows)
        return error_set(error,
                         "the files have %" PRIu64 " rows, but the database has loaded %" PRIu64
                         " and rejected %" PRIu64 "; nothing was loaded",
                         sent, outcome->rows, outcome->rejected);
    if (!load->run->job->is_quiet)
        fprintf(stderr,
                "-- The table's triggers or rules have dealt with the rest of %" PRIu64 " rows.\n",
                sent);
    return STATUS_OK;
}

/* What the server has found comes before whatever the database has made of it. */
static enum status judge(struct load *load, enum status moved, struct error *error)
{
    static struct error unreported;
    const struct report *report = &load->report;
    if (server_fetch_report(&load->run->server, &load->report, &unreported) != STATUS_OK) {
        if (moved == STATUS_OK)
            *error = unreported;
        return run_explain_death(load->run, error);
    }
    date_choice_add_report(&load->dates, report);
    const struct finding *refused = findings_first_refused(report);
    if (refused)
        return finding_refuse(refused, &load->plan, error);
    bool is_misread = load->dates.ruled_out & load->date_order;
    if ((moved == STATUS_OK || is_misread) &&
        date_choice_judge(&load->dates, load->date_order, report, &load->plan, error) != STATUS_OK)
        return STATUS_ERROR;
    if (moved != STATUS_OK ||
        (load->stream && stream_input_check(load->stream, error) != STATUS_OK) ||
        check_counts(load, error) != STATUS_OK)
        return STATUS_ERROR;
    return findings_check_last_field(report, &load->plan, error);
}

static enum status try_plan(struct load *load, struct error *error)
{
    struct run *run = load->run;
    if (!run->job->is_quiet)
        load_plan_print(&load->plan);
    report_free(&load->report);
    rejects_clear(&load->rejects);
    run->outcome = (struct outcome){0};
    if (start_server(load, error) != STATUS_OK)
        return STATUS_ERROR;
    enum status status = move_rows(load, error);
    if (!run->job->is_dry_run)
        status = judge(load, status, error);
    server_stop(&run->server);
    return status;
}

static void want_lines(struct load *load, const struct finding *finding)
{
    /* Under another quoting, the row may have more lines. */
    enum { FURTHER_LINES = 200 };
    struct wanted_lines wanted = {.file = finding->file, .first = finding->line};
    if (finding->field == WHOLE_ROW && (finding->trait & ROW_FOOTER_TRAITS))
        wanted.first = WANTED_END;
    else if (finding->lines > 0)
        wanted.count = finding->lines + FURTHER_LINES;
    struct wanted_lines *earlier = (struct wanted_lines *)buffer_data(&load->wanted);
    for (size_t i = 0; i < buffer_size(&load->wanted) / sizeof wanted; i++) {
        if (earlier[i].first == wanted.first && strcmp(earlier[i].file, wanted.file) == 0) {
            earlier[i].count = size_max(earlier[i].count, wanted.count);
            return;
        }
    }
    wanted.file = allocated(strdup(wanted.file));
    buffer_append(&load->wanted, &wanted, sizeof wanted);
    text_of(&load->wanted);
}

/* After a try has failed. Returns whether another plan could be better. */
static bool learn(struct load *load)
{
    static struct error unused;
    const struct run *run = load->run;
    if (!load->plan.is_sampled || run->job->is_dry_run || run->server_has_died ||
        PQstatus(run->database.connection) != CONNECTION_OK ||
        interrupt_check(&unused) != STATUS_OK)
        return false;
    bool has_other_order = load->dates.ruled_out & load->date_order;
    if (has_other_order && (load->dates.ruled_out & date_choice_order(&load->dates)))
        return false;
    if (!load->report.has_refusal && !has_other_order && !may_sample_more(load))
        return false;
    for (size_t i = 0; i < report_count(&load->report); i++)
        if (report_finding(&load->report, i)->is_refused)
            want_lines(load, report_finding(&load->report, i));
    load->samples_thoroughly = true;
    return true;
}

/* After a refusal, a plan that merely allows for more is another one too. */
static char *sum_up_plan(const struct load *load)
{
    struct buffer text = {0};
    load_plan_append_reading(&load->plan, &text);
    buffer_append_text(&text, date_order_name(load->date_order));
    if (load->report.has_refusal)
        expectations_write(&load->plan.expectations, &text);
    char *summary = allocated(strdup(text_of(&text)));
    buffer_free(&text);
    return summary;
}

/* `error` is that of the failed try, and stays unless the new plan has one. END if it is the same
 * plan. */
static enum status plan_again(struct load *load, struct error *error)
{
    static struct error planning;
    const struct finding *refused = findings_first_refused(&load->report);
    struct buffer cause = {0}, printable = {0};
    if (refused)
        finding_describe(refused, &load->plan, &cause);
    char *before = sum_up_plan(load);
    enum status status = make_plan(load, &planning);
    if (status == STATUS_OK) {
        char *after = sum_up_plan(load);
        status = strcmp(before, after) == 0 ? STATUS_END : STATUS_OK;
        free(after);
    }
    if (status == STATUS_OK)
        status = database_restart(&load->run->database, &planning);
    if (status == STATUS_ERROR)
        error_set(error, "%s; %s", refused ? text_of(&cause) : error->text, planning.text);
    if (status == STATUS_OK && !load->run->job->is_quiet) {
        text_append_printable(&printable,
                              refused ? text_of(&cause) : "more rows show another reading");
        fprintf(stderr, "-- Starting again, since %s\n", text_of(&printable));
    }
    free(before);
    buffer_free(&cause);
    buffer_free(&printable);
    return status;
}

/* Rows may have been rejected only because the quick sample has misled the plan. */
static bool must_confirm(struct load *load, struct error *error)
{
    if (load->rejects.messages.count == 0 || !may_sample_more(load))
        return false;
    error_set(error, "%s", *load->rejects.messages.items);
    load->samples_thoroughly = true;
    return true;
}

static enum status try_plans(struct load *load, struct error *error)
{
    if (make_plan(load, error) != STATUS_OK)
        return STATUS_ERROR;
    enum status status = try_plan(load, error);
    for (int tries = 1; tries < TRY_LIMIT; tries++) {
        if (status == STATUS_OK ? !must_confirm(load, error) : !learn(load))
            break;
        enum status planned = plan_again(load, error);
        if (planned == STATUS_ERROR)
            return planned;
        if (planned == STATUS_END)
            break;
        status = try_plan(load, error);
    }
    if (!load->report.has_refusal)
        rejects_print(&load->rejects);
    return status;
}

static enum status load_files(struct load *load, struct error *error)
{
    struct run *run = load->run;
    const struct job *job = run->job;
    if ((load->stream && stream_input_open(load->stream, job, error) != STATUS_OK) ||
        (!job->ignores_table_log && !load->stream &&
         named_files_check_lakes(&load->files, error) != STATUS_OK) ||
        target_table_find(&load->table, &run->database, job, error) != STATUS_OK ||
        date_choice_begin(&load->dates, &run->database, error) != STATUS_OK ||
        try_plans(load, error) != STATUS_OK)
        return STATUS_ERROR;
    findings_warn(&load->report, &load->plan);
    if (load->plan.matching.is_short)
        run_warn("the files have no names and fewer fields than the table has columns, so its "
                 "last columns get their defaults; --columns says which are meant");
    return database_commit(&run->database, error);
}

enum status load_run(struct run *run, struct error *error)
{
    static struct stream_input stream;
    static struct load load = {.report.lock = PTHREAD_MUTEX_INITIALIZER};
    load.run = run;
    load.stream = stream_input_is_named(run->job) ? &stream : NULL;
    load.files = named_files_list(run->job, load.stream != NULL);
    load.samples_thoroughly = run->job->creates;
    load.rejects.limit = run->job->reject_limit;
    enum status status = load_files(&load, error);
    for (size_t at = 0; at < buffer_size(&load.wanted); at += sizeof(struct wanted_lines))
        free(((struct wanted_lines *)(buffer_data(&load.wanted) + at))->file);
    buffer_free(&load.wanted);
    rejects_clear(&load.rejects);
    report_free(&load.report);
    load_plan_free(&load.plan);
    target_table_free(&load.table);
    named_files_free(&load.files);
    return status;
}
