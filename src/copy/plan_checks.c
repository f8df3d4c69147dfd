#include "copy/plan_checks.h"

#include "copy/value_options.h"
#include "rows/column_names.h"
#include "rows/traits.h"
#include "wire/url_text.h"

static bool is_text(const struct load_plan *plan)
{
    return plan->description.columns.sort != SORT_COLUMNAR;
}

/* Whether the user has named CSV or TEXT, and so settled its quotes and escapes. */
static bool is_stated(const struct load_plan *plan)
{
    return !plan->is_sampled || plan->description.reading.is_stated;
}

/* What the database would drop from a value, or take for the end of the data. */
static unsigned refused_bytes(struct load_plan *plan, const struct job *job)
{
    const struct row_format *format = &plan->format.rows;
    unsigned refused = 0;
    if (!format->csv && format->escape == '\\')
        refused |= FIELD_END_MARKER;
    if (format_has_unused_quote(format) &&
        !url_has_option(text_of(&plan->options), "file-delimiter"))
        refused |= FIELD_QUOTE;
    if (job->never_guesses)
        return refused;
    if (format->csv)
        refused |= FIELD_STRAY_QUOTE;
    if (job->reject_limit < 0)
        refused |= FIELD_ZERO_BYTE;
    if (!plan->is_sampled && !format->csv && !job->chosen.escape)
        refused |= FIELD_ODD_BACKSLASH;
    if (plan->is_sampled && format->csv && format->escape == '\\' &&
        !*plan->description.reading.dialect.file_delimiter)
        refused |= FIELD_ESCAPED_LINE_END;
    return refused | plan->description.reading.assumed_absent;
}

/* What a column of text keeps, though its writer may have meant NULL. */
static unsigned noted_nulls(const struct load_plan *plan, const struct job *job,
                            const struct table_column *target)
{
    bool takes_text = target->category == 'S' || strcmp(target->type, "text") == 0;
    if (job->never_guesses || job->chosen.null || !takes_text || *plan->format.null)
        return 0;
    return FIELD_NULL_MARKER | FIELD_NULL_WORD;
}

static unsigned noted_dates(const struct load_plan *plan, const struct job *job,
                            const struct matched_field *field)
{
    const struct columns *columns = &plan->description.columns;
    const struct described_column *source = &columns->list[field->source];
    /* An array is named after its items. */
    const char *type = field->target->base_type + (field->target->category == 'A');
    bool is_printed =
        !is_text(plan) && !source->is_folder && !text_starts_with(source->type.text, "text");
    bool has_dates = strcmp(type, "date") == 0 || text_starts_with(type, "time");
    if (!has_dates || value_type_of(columns, field) != field->target->type)
        return 0;
    unsigned noted = 0;
    if (strcmp(type, "date") == 0 && !(is_printed && text_starts_with(source->type.text, "date")))
        noted |= FIELD_TIME_OF_DAY;
    if (is_printed)
        return noted;
    if (strcmp(type, "timestamp") == 0 || strcmp(type, "time") == 0)
        noted |= FIELD_ZONE;
    if (!job->date_order && !job->never_guesses)
        noted |= FIELD_LOCAL_DATE;
    return noted;
}

/* Rows that all end in a delimiter may have a field less, and leave the column to its default. */
static bool may_be_trailing_delimiter(const struct load_plan *plan, const struct job *job,
                                      const struct matched_field *field)
{
    const struct columns *columns = &plan->description.columns;
    const struct described_column *source = &columns->list[field->source];
    bool is_last = field->source + 1 == columns->count || source[1].is_folder;
    bool is_own_text = format_clause_is_plain_text(&plan->format);
    return field->source > 0 && is_last && !source->is_folder && field->target->has_default &&
           !columns->has_names && !columns->format.has_header && !is_own_text &&
           job->columns.count == 0 && !job->never_guesses && job->chosen.fills_missing != SWITCH_ON;
}

static struct field_expectation expect_field(struct load_plan *plan, const struct job *job,
                                             const struct matched_field *field)
{
    const struct described_column *source = &plan->description.columns.list[field->source];
    struct field_expectation expected = {0};
    struct trait_watch *watch = &expected.watch;
    if (!field->target) {
        watch->refused = FIELD_FILLED;
        return expected;
    }
    expected.name_hash = column_name_hash(&plan->format.rows, span_of(field->target->name));
    watch->noted = noted_dates(plan, job, field);
    if (field->target->drops_commas && !job->never_guesses)
        watch->refused |= FIELD_DECIMAL_COMMA;
    if (job->creates && source->kind) {
        watch->refused |= FIELD_OTHER_KIND;
        expected.kind = source->kind;
    }
    if (!is_text(plan))
        return expected;
    if (source->is_folder) {
        /* Its name is in UTF-8, whatever the rows are in. */
        if (strcmp(plan->description.columns.charset, "UTF-8") != 0)
            watch->refused |= FIELD_NOT_ASCII;
        return expected;
    }
    watch->refused |= refused_bytes(plan, job) | source->assumed_absent;
    watch->noted |= noted_nulls(plan, job, field->target);
    if (may_be_trailing_delimiter(plan, job, field))
        watch->noted |= FIELD_FILLED;
    return expected;
}

static void expect_widths(struct load_plan *plan, const struct job *job)
{
    struct trait_watch *watch = &plan->expectations.rows;
    const struct columns *columns = &plan->description.columns;
    bool is_one_field = columns->count == 1 || columns->list[1].is_folder;
    /* Without a sample, the database's own error says as much. */
    if (!plan->is_sampled)
        return;
    if (job->chosen.fills_missing == SWITCH_UNSET)
        watch->refused |= ROW_NARROW;
    /* The delimiter of one column is only one that the sample lacked. */
    if (job->reject_limit < 0 ||
        (is_one_field && !is_stated(plan) && !job_has_option(job, "delimiter")))
        watch->refused |= ROW_WIDE;
    bool are_values = is_one_field && is_stated(plan) && !job->creates;
    if (!are_values && !job_has_option(job, "blank"))
        watch->refused |= ROW_BLANK;
}

static uint64_t hash_names(const struct load_plan *plan)
{
    const struct columns *columns = &plan->description.columns;
    struct buffer row = {0};
    for (size_t i = 0; i < matching_sent_count(&plan->matching); i++) {
        const struct matched_field *field = &plan->matching.fields[i];
        if (i > 0 && !columns->list[field->source].is_folder)
            buffer_append_byte(&row, plan->format.rows.delimiter);
        if (!columns->list[field->source].is_folder)
            buffer_append_text(&row, field->target->name);
    }
    uint64_t hash = column_names_hash(&plan->format.rows, buffer_span(&row));
    buffer_free(&row);
    return hash;
}

static void expect_layout(struct load_plan *plan, const struct job *job)
{
    struct expectations *expectations = &plan->expectations;
    struct trait_watch *watch = &expectations->rows;
    const struct layout *layout = &plan->description.reading.layout;
    if (!plan->format.has_header && job->chosen.header == SWITCH_UNSET) {
        watch->refused |= ROW_OF_NAMES;
        expectations->names_hash = hash_names(plan);
    }
    expectations->title_fields = layout->title_fields;
    if (layout->has_title)
        watch->refused |= ROW_OTHER_TITLE;
    if (layout->skips_blanks && plan->hints.given.footer > 0)
        watch->refused |= ROW_BLANK_IN_FOOTER;
    if (job->chosen.footer)
        return;
    /* Python's csv writes that value without quotes. */
    if (plan->format.rows.csv && !format_has_unused_quote(&plan->format.rows) &&
        plan->matching.count == 1)
        watch->refused |= ROW_END_MARKER;
    if (!layout->trusts_table)
        watch->refused |= ROW_FOOTER_TRAITS & ~layout->last_rows;
    else if (plan->matching.fields->target->category == 'S')
        watch->noted |= ROW_OF_TOTALS | ROW_OF_ONE_VALUE;
}

static void expect_rows(struct load_plan *plan, const struct job *job)
{
    struct expectations *expectations = &plan->expectations;
    const struct columns *columns = &plan->description.columns;
    if (plan->is_sampled) {
        expectations->rows.refused |= ROW_OTHER_SIGNATURE;
        buffer_append(&expectations->signatures, buffer_data(&columns->signatures),
                      buffer_size(&columns->signatures));
    }
    if (!is_text(plan))
        return;
    expectations->rows.refused |= ROW_OTHER_LINE_END;
    if (plan->format.rows.csv && (job->reject_limit >= 0 || !job->never_guesses))
        expectations->rows.refused |= ROW_JOINED_LINES;
    if (job->never_guesses)
        return;
    if (plan->format.has_header && !columns->go_by_name &&
        plan->hints.given.headers != HEADERS_ANY &&
        !plan->description.reading.widths.lacks_first_name)
        expectations->rows.refused |= ROW_MISPLACED_NAME;
    expect_widths(plan, job);
    if (plan->is_sampled && columns->sort == SORT_DELIMITED)
        expect_layout(plan, job);
}

void plan_checks_add(struct load_plan *plan, const struct job *job)
{
    struct expectations *expectations = &plan->expectations;
    expectations->null = allocated(strdup(plan->format.null));
    expectations->keeps_marks = job->never_guesses;
    expectations->delimiter_part = (uint8_t)*plan->description.reading.dialect.file_delimiter;
    for (size_t i = 0; i < plan->matching.count; i++) {
        struct field_expectation field = expect_field(plan, job, &plan->matching.fields[i]);
        buffer_append(&expectations->fields, &field, sizeof field);
    }
    expect_rows(plan, job);
    text_of(&expectations->fields);
    text_of(&expectations->signatures);
}
