#include "copy/load_plan.h"

#include "client/sample.h"
#include "describe/statement.h"

static const char COLUMNS_QUERY[] =
    "SELECT attname, pg_catalog.format_type(atttypid, atttypmod), typcategory "
    "FROM pg_catalog.pg_attribute a JOIN pg_catalog.pg_type t ON t.oid = atttypid "
    "WHERE attrelid = $1::pg_catalog.regclass AND attnum > 0 AND NOT attisdropped "
    "AND coalesce(pg_catalog.row_to_json(a) ->> 'attgenerated', '') = '' ORDER BY attnum";

static const char *const SETTLED_BY[DOUBT_COUNT] = {
    [DOUBT_HEADER] = "--header or --no-header",
    [DOUBT_TITLE] = "--skip N",
    [DOUBT_FOOTER] = "--footer N",
    [DOUBT_BLANKS] = "--option blank=skip or blank=keep",
    [DOUBT_DELIMITER] = "--delimiter",
    [DOUBT_ESCAPE] = "--escape",
    [DOUBT_NULL] = "--null",
    [DOUBT_ENCODING] = "--encoding",
    [DOUBT_WIDTH] = "--fill-missing or --reject-limit N",
};

static enum status find_table(struct load_plan *plan, struct run *run, struct error *error)
{
    const struct job *job = run->job;
    enum status status = database_name_table(&run->database, job->relation, &plan->table, error);
    if (status == STATUS_ERROR || (status == STATUS_END && job->creates))
        return status == STATUS_END ? STATUS_OK : status;
    if (status == STATUS_END || job->creates)
        return error_set(error,
                         job->creates ? "the table %s exists already"
                                      : "there is no table %s; --create would make it",
                         text_of(&plan->table));
    if (!(plan->catalogue =
              database_ask(&run->database, COLUMNS_QUERY, text_of(&plan->table), error)))
        return STATUS_ERROR;
    plan->column_count = (size_t)PQntuples(plan->catalogue);
    plan->columns = allocated(calloc(plan->column_count + 1, sizeof *plan->columns));
    for (int i = 0; i < PQntuples(plan->catalogue); i++)
        plan->columns[i] = (struct table_column){PQgetvalue(plan->catalogue, i, 0),
                                                 PQgetvalue(plan->catalogue, i, 1),
                                                 *PQgetvalue(plan->catalogue, i, 2)};
    return STATUS_OK;
}

/* Describes anew, with the plan's options. */
static enum status describe(struct load_plan *plan, struct run *run, struct stream_input *input,
                            struct chosen chosen, struct error *error)
{
    struct description *description = &plan->description;
    struct client client = server_client(&run->server, text_of(&plan->options));
    description_free(description);
    string_list_free(&plan->names);
    *description = (struct description){"", text_of(&client.target), .chosen = chosen};
    bool good =
        input ? table_options_parse(&description->given, text_of(&plan->options), false, error) ==
                        STATUS_OK &&
                    stream_input_describe(input, run->job, description, error) == STATUS_OK
              : sample_fetch(&client, description, error) && description_guess(description, error);
    description->target = NULL;
    buffer_free(&client.target);
    if (good)
        plan->names = statement_name_columns(description);
    return good ? STATUS_OK : STATUS_ERROR;
}

/* A first row that has the table's names is a header, however it looks. */
static enum status settle_header(struct load_plan *plan, struct run *run, struct chosen *chosen,
                                 struct error *error)
{
    struct description *description = &plan->description;
    struct chosen trial = *chosen;
    trial.header = SWITCH_ON;
    if (!(description->doubts & 1U << DOUBT_HEADER) || chosen->header != SWITCH_UNSET ||
        !plan->catalogue)
        return STATUS_OK;
    if (describe(plan, run, NULL, trial, error) != STATUS_OK)
        return STATUS_ERROR;
    if (!matching_has_tables_names(plan, run->job))
        return describe(plan, run, NULL, *chosen, error);
    *chosen = trial;
    return STATUS_OK;
}

static void print_guesses(struct load_plan *plan)
{
    struct description *description = &plan->description;
    struct buffer line = {0}, printable = {0};
    if (description->is_columnar) {
        buffer_append_text(&line, "Parquet or Arrow");
    } else {
        statement_append_format(description, &line);
        buffer_printf(&line, " ENCODING '%s'", description->encoding);
    }
    if (buffer_size(&description->added) > 0)
        buffer_printf(&line, ", with the options %.200s", text_of(&description->added) + 1);
    text_append_printable(&printable, text_of(&line));
    fprintf(stderr, "%s-- Reading as %s.\n", text_of(&description->notes), text_of(&printable));
    buffer_free(&line);
    buffer_free(&printable);
}

static enum status refuse_doubts(unsigned doubts, struct error *error)
{
    struct buffer flags = {0};
    for (size_t doubt = 0; doubt < DOUBT_COUNT; doubt++)
        if (doubts >> doubt & 1)
            buffer_printf(&flags, "%s%s", buffer_size(&flags) > 0 ? ", and with " : "",
                          SETTLED_BY[doubt]);
    error_set(error, "a wrong guess could drop or change rows; settle it with %s", text_of(&flags));
    buffer_free(&flags);
    return STATUS_ERROR;
}

enum status load_plan_make(struct load_plan *plan, struct run *run, struct stream_input *input,
                           struct error *error)
{
    const struct job *job = run->job;
    struct description *description = &plan->description;
    struct chosen chosen = job->chosen;
    buffer_append(&plan->options, buffer_data(&job->options), buffer_size(&job->options));
    if (find_table(plan, run, error) != STATUS_OK ||
        describe(plan, run, input, chosen, error) != STATUS_OK ||
        settle_header(plan, run, &chosen, error) != STATUS_OK)
        return STATUS_ERROR;
    if (matching_add_options(plan, job) && describe(plan, run, input, chosen, error) != STATUS_OK)
        return STATUS_ERROR;
    unsigned doubts = description->doubts & ~job->settled;
    if (!input && (!job->is_quiet || doubts))
        print_guesses(plan);
    /* A file beyond the sample could have other names. */
    if (!input && description->has_header && !description->saw_all_files &&
        description->given.headers == HEADERS_USUAL && description->given.columns.count == 0 &&
        !strstr(text_of(&description->added), "&columns="))
        description_add_option(description, "headers", "same");
    return doubts ? refuse_doubts(doubts, error) : matching_find_targets(plan, job, error);
}

void load_plan_append_options(const struct load_plan *plan, struct buffer *out)
{
    buffer_append(out, buffer_data(&plan->options), buffer_size(&plan->options));
    buffer_append(out, buffer_data(&plan->description.added),
                  buffer_size(&plan->description.added));
}

void load_plan_append_targets(const struct load_plan *plan, struct buffer *out)
{
    const char *joint = " (";
    for (size_t i = 0; i < plan->field_count; i++) {
        if (!plan->targets[i])
            continue;
        buffer_append_text(out, joint);
        statement_append_identifier(out, plan->targets[i]->name);
        joint = ", ";
    }
    buffer_append_byte(out, ')');
}

void load_plan_free(struct load_plan *plan)
{
    buffer_free(&plan->table);
    buffer_free(&plan->options);
    PQclear(plan->catalogue);
    description_free(&plan->description);
    string_list_free(&plan->names);
    free(plan->columns);
    free(plan->targets);
}
