#include "copy/load_plan.h"

#include "copy/folder_columns.h"
#include "copy/stated_columns.h"
#include "copy/value_options.h"
#include "describe/schemas.h"
#include "describe/sql_text.h"
#include "wire/url_text.h"

static const char *const SETTLED_BY[DOUBT_COUNT] = {
    [DOUBT_HEADER] = "--header or --no-header",
    [DOUBT_TITLE] = "--skip N",
    [DOUBT_FOOTER] = "--footer N",
    [DOUBT_BLANKS] = "--option blank=skip or blank=keep",
    [DOUBT_DELIMITER] = "--delimiter",
    [DOUBT_QUOTE] = "--quote or --format",
    [DOUBT_CUT_QUOTE] = "--option file-delimiter=, to keep the quote, or --no-guess",
    [DOUBT_ESCAPE] = "--escape",
    [DOUBT_NULL] = "--null",
    [DOUBT_ZEROS] = "-o nul=drop",
    [DOUBT_ENCODING] = "--encoding",
    [DOUBT_WIDTH] = "--fill-missing or --reject-limit N",
};

/* The other doubts do not arise once their flag is given. */
static unsigned settled_doubts(const struct job *job)
{
    unsigned settled = 0;
    if (job->chosen.header != SWITCH_UNSET)
        settled |= 1U << DOUBT_HEADER;
    if (job->chosen.title)
        settled |= 1U << DOUBT_TITLE;
    if (job->chosen.footer)
        settled |= 1U << DOUBT_FOOTER;
    if (job_has_option(job, "delimiter") || job_has_option(job, "file-delimiter"))
        settled |= 1U << DOUBT_DELIMITER;
    if (job->chosen.fills_missing != SWITCH_UNSET)
        settled |= 1U << DOUBT_WIDTH;
    return settled;
}

static enum status refuse_doubts(const struct load_plan *plan, const struct job *job,
                                 struct error *error)
{
    unsigned doubts = plan->description.advice.doubts & ~settled_doubts(job);
    if (!doubts)
        return STATUS_OK;
    struct buffer flags = {0};
    for (size_t doubt = 0; doubt < DOUBT_COUNT; doubt++)
        if (doubts & 1U << doubt)
            buffer_printf(&flags, "%s%s", buffer_size(&flags) > 0 ? ", and with " : "",
                          SETTLED_BY[doubt]);
    error_set(error, "a wrong guess could drop or change rows; settle it with %s", text_of(&flags));
    buffer_free(&flags);
    return STATUS_ERROR;
}

static enum status take_stated(struct load_plan *plan, const struct plan_input *input, bool is_csv,
                               struct error *error)
{
    const struct job *job = input->job;
    struct description *description = &plan->description;
    struct columns *columns = &description->columns;
    if (job->creates)
        return error_set(error, "--create needs rows to guess from, or Parquet");
    description_free(description);
    stated_format_set(description, &plan->hints, is_csv);
    if (plan->hints.given.columns.count > 0) {
        stated_columns_add_named(columns, &plan->hints.given.columns, !job->never_guesses);
        return STATUS_OK;
    }
    if (input->stream && columns->format.has_header && !job->never_guesses &&
        stream_input_read_names(input->stream, &plan->hints.given, job, columns, error) !=
            STATUS_OK)
        return STATUS_ERROR;
    if (!columns->has_names)
        stated_columns_add(columns, input->table, job);
    return STATUS_OK;
}

static enum status take_sample(struct load_plan *plan, const struct plan_input *input,
                               struct error *error)
{
    struct description *description = &plan->description;
    struct client client = server_client(input->server, text_of(&plan->options));
    enum status status = sampling_fetch(&client, &plan->hints.given, input->order,
                                        &description->sample, &description->advice, error);
    buffer_free(&client.target);
    return status;
}

static enum status take_suffix(struct load_plan *plan, const struct plan_input *input,
                               struct error *error)
{
    const struct sample *sample = &plan->description.sample;
    size_t count = sample_count_suffix(sample, ".csv");
    if (count > 0 && count < sample->file_count)
        return error_set(error, "only some of the files' names end in .csv; give --format");
    return take_stated(plan, input, count > 0, error);
}

static enum status find_columns(struct load_plan *plan, const struct plan_input *input,
                                struct error *error)
{
    const struct job *job = input->job;
    struct description *description = &plan->description;
    bool has_text_format = job->chosen.csv != SWITCH_UNSET;
    if (input->stream || (job->never_guesses && has_text_format))
        return take_stated(plan, input, job->chosen.csv == SWITCH_ON, error);
    enum status status = take_sample(plan, input, error);
    /* An empty table unloads to such a file. Any other is likelier a failed delivery. */
    bool is_bare_text = job->chosen.csv == SWITCH_OFF && job->chosen.header == SWITCH_OFF;
    if (status == STATUS_END && (is_bare_text || job->never_guesses))
        return take_stated(plan, input, job->chosen.csv == SWITCH_ON, error);
    if (status != STATUS_OK)
        return STATUS_ERROR;
    /* Then the sample has told only the files' kind and their names. */
    if (job->never_guesses && !schemas_are_sampled(&description->sample))
        return take_suffix(plan, input, error);
    if (description_guess(description, &plan->hints, error) != STATUS_OK)
        return STATUS_ERROR;
    plan->is_sampled = true;
    if (description->columns.sort == SORT_COLUMNAR)
        return STATUS_OK;
    return folder_columns_add(description, input->root, error);
}

/* With the plan's options so far, and anew. */
static enum status describe_and_match(struct load_plan *plan, const struct plan_input *input,
                                      struct error *error)
{
    description_free(&plan->description);
    matching_free(&plan->matching);
    table_options_free(&plan->hints.given);
    if (table_options_parse(&plan->hints.given, text_of(&plan->options), false, error) !=
            STATUS_OK ||
        find_columns(plan, input, error) != STATUS_OK ||
        refuse_doubts(plan, input->job, error) != STATUS_OK)
        return STATUS_ERROR;
    return matching_make(&plan->matching, &plan->description.columns, input->table, input->job,
                         error);
}

static size_t count_own_fields(const struct columns *columns)
{
    size_t count = 0;
    for (size_t i = 0; i < columns->count; i++)
        count += !columns->list[i].is_folder;
    return count;
}

/* Whether the rows must be rewritten to have the fields that are sent. */
static bool needs_selection(const struct load_plan *plan)
{
    const struct columns *columns = &plan->description.columns;
    const struct matching *matching = &plan->matching;
    size_t sent = matching_sent_count(matching);
    if (columns->go_by_name || columns->format.fills_missing || sent != count_own_fields(columns))
        return true;
    for (size_t i = 0; i < sent; i++)
        if (matching->fields[i].source != i)
            return true;
    return false;
}

static void add_selection(struct load_plan *plan, const struct job *job)
{
    const struct columns *columns = &plan->description.columns;
    const struct matching *matching = &plan->matching;
    bool goes_by_number = !columns->go_by_name && columns->sort != SORT_COLUMNAR;
    bool is_lacked = false;
    for (size_t i = 0; i < matching->count; i++) {
        size_t source = matching->fields[i].source;
        const struct described_column *column = &columns->list[source];
        char number[24];
        snprintf(number, sizeof number, "%zu", source + 1);
        url_append_column(&plan->options, i,
                          goes_by_number && !column->is_folder ? number : column->name);
        is_lacked |= column->is_lacked;
    }
    if (is_lacked && !job_has_option(job, "absent"))
        url_append_option(&plan->options, "absent", "null");
    struct expectations *expectations = &plan->expectations;
    expectations->numbered_width = goes_by_number ? count_own_fields(columns) : 0;
    expectations->spares = matching->spares;
    expectations->fills_missing = job->chosen.fills_missing == SWITCH_ON;
    expectations->passes_misfits = job->reject_limit >= 0;
}

/* COPY has neither short rows nor ESCAPE 'OFF', and both routes must read alike. */
static void choose_format(struct load_plan *plan)
{
    const struct sample *sample = &plan->description.sample;
    plan->format = plan->description.columns.format;
    plan->format.fills_missing = false;
    struct buffer seen = {0};
    for (size_t i = 0; i < sample->file_count && row_format_lacks_escape(&plan->format.rows); i++)
        for (size_t k = 0; k < sample->files[i].stretch_count; k++)
            buffer_append(&seen, buffer_data(&sample->files[i].stretches[k].text),
                          buffer_size(&sample->files[i].stretches[k].text));
    format_make_csv(&plan->format.rows, buffer_span(&seen));
    buffer_free(&seen);
}

static void add_text_options(struct load_plan *plan, const struct plan_input *input)
{
    const struct row_format *rows = &plan->format.rows;
    const char delimiter[] = {(char)rows->delimiter, '\0'};
    struct buffer *options = &plan->options;
    /* An empty line can be no row of several fields, but it may be one of a footer. */
    bool is_one_field = count_own_fields(&plan->description.columns) == 1 &&
                        plan->description.columns.sort == SORT_DELIMITED;
    if (!input->job->never_guesses && !is_one_field && plan->hints.given.footer == 0 &&
        !url_has_option(text_of(options), "blank"))
        url_append_option(options, "blank", "skip");
    if (!url_has_option(text_of(options), "delimiter"))
        url_append_option(options, "delimiter", delimiter);
    /* PostgreSQL joins lines after a backslash, which the server must do too, to count rows. */
    if (!plan->is_sampled && !rows->csv && !input->is_cluster &&
        !url_has_option(text_of(options), "file-delimiter"))
        url_append_option(options, "file-delimiter", delimiter);
}

static void gather_options(struct load_plan *plan, const struct plan_input *input)
{
    static const char *const OWN[] = {"columns", NULL};
    static const char *const OWN_OR_GUESSED[] = {"columns", "absent", NULL};
    struct buffer given = plan->options;
    plan->options = (struct buffer){0};
    url_append_options_except(&plan->options, text_of(&given), OWN);
    url_append_options_except(&plan->options, text_of(&plan->description.advice.options),
                              OWN_OR_GUESSED);
    buffer_free(&given);
    if (plan->description.columns.sort != SORT_COLUMNAR)
        add_text_options(plan, input);
    if (needs_selection(plan))
        add_selection(plan, input->job);
}

enum status load_plan_make(struct load_plan *plan, const struct plan_input *input,
                           struct error *error)
{
    const struct job *job = input->job;
    plan->hints = (struct hints){job->chosen, .table = input->table->known};
    buffer_append_text(&plan->options, job_options(job));
    /* The database rejects such a row, which is what that flag asks for. */
    if (job->reject_limit >= 0 && !input->stream && !job_has_option(job, "nul"))
        url_append_option(&plan->options, "nul", "keep");
    if (describe_and_match(plan, input, error) != STATUS_OK)
        return STATUS_ERROR;
    size_t before = buffer_size(&plan->options);
    if (value_options_add(&plan->options, &plan->matching, &plan->description.columns,
                          job_options(job), error) != STATUS_OK)
        return STATUS_ERROR;
    if (buffer_size(&plan->options) > before && describe_and_match(plan, input, error) != STATUS_OK)
        return STATUS_ERROR;
    choose_format(plan);
    gather_options(plan, input);
    return STATUS_OK;
}

void load_plan_print(struct load_plan *plan)
{
    struct description *description = &plan->description;
    const struct columns *columns = &description->columns;
    if (!plan->is_sampled)
        return;
    struct buffer line = {0}, printable = {0};
    if (columns->sort == SORT_COLUMNAR) {
        buffer_append_text(&line, "Parquet or Arrow");
    } else {
        sql_append_format(&line, &columns->format);
        buffer_printf(&line, " ENCODING '%s'", columns->format.encoding);
    }
    if (buffer_size(&description->advice.options) > 0)
        buffer_printf(&line, ", with the options %.200s",
                      text_of(&description->advice.options) + 1);
    text_append_printable(&printable, text_of(&line));
    fprintf(stderr, "%s-- Reading as %s.\n", text_of(&description->advice.notes),
            text_of(&printable));
    buffer_free(&line);
    buffer_free(&printable);
}

void load_plan_append_reading(const struct load_plan *plan, struct buffer *out)
{
    sql_append_format(out, &plan->format);
    buffer_append_text(out, plan->format.encoding);
    buffer_append(out, buffer_data(&plan->options), buffer_size(&plan->options));
    for (size_t i = 0; i < matching_sent_count(&plan->matching); i++) {
        const struct matched_field *field = &plan->matching.fields[i];
        sql_append_identifier(out, field->target->name);
        buffer_append_text(out, value_type_of(&plan->description.columns, field));
    }
}

void load_plan_free(struct load_plan *plan)
{
    table_options_free(&plan->hints.given);
    description_free(&plan->description);
    matching_free(&plan->matching);
    buffer_free(&plan->options);
    expectations_free(&plan->expectations);
    *plan = (struct load_plan){0};
}
