#include "copy/findings.h"

#include "copy/run.h"
#include "rows/traits.h"

struct wording {
    unsigned trait;
    const char *what;
    const char *advice; /* for what is only noted, NULL unless it is worth a warning */
};

#define KEEP_QUOTES \
    "-o file-delimiter=DELIMITER keeps such a quote, and --no-guess reads it as COPY does"

static const struct wording OF_FIELDS[] = {
    {FIELD_FILLED, "a value in a field that has no column", "name the columns with --columns"},
    {FIELD_EMPTY, "an empty field", "say what stands for NULL with --null"},
    {FIELD_QUOTED_EMPTY, "empty quotes", "say what stands for NULL with --null"},
    {FIELD_NULL_MARKER, "\\N", "it is text here, unless --null '\\N' is given"},
    {FIELD_NULL_WORD, "the word NULL", "it is text here, unless --null NULL is given"},
    {FIELD_QUOTE, "a control byte that text without escapes cannot have here",
     "give --format csv, with a --quote that the rows lack"},
    {FIELD_STRAY_QUOTE, "a stray or unclosed quote", KEEP_QUOTES},
    {FIELD_OPENING_QUOTE, "a quote", "settle it with --format"},
    {FIELD_ENCLOSING_QUOTES, "quotes around a value", "settle it with --format"},
    {FIELD_ESCAPE, "a backslash", "settle it with --escape"},
    {FIELD_ODD_BACKSLASH, "a backslash that is no usual escape",
     "--escape off keeps it, and --escape '\\' drops it"},
    {FIELD_END_MARKER, "\\. which would end the data", "write \\\\. or give --escape off"},
    {FIELD_ESCAPED_LINE_END, "a backslash before a line end", "give -o file-delimiter=DELIMITER"},
    {FIELD_QUOTED_BACKSLASHES, "two backslashes in quotes", "settle it with --escape"},
    {FIELD_ZERO_BYTE, "a NUL byte, which no column can hold", "-o nul=drop takes those out"},
    {FIELD_NOT_ASCII, "a folder whose name is not in the rows' encoding",
     "leave its column out with --columns"},
    {FIELD_DELIMITER_PART, "a longer run of the delimiter's sign", "settle it with --delimiter"},
    {FIELD_OTHER_KIND, "a value of another type than the earlier ones",
     "create the table first, and leave out --create"},
    {FIELD_DECIMAL_COMMA, "a decimal comma, which money would drop",
     "set lc_monetary to a locale that has one, or give --no-guess"},
    {FIELD_LOCAL_DATE, "a date", NULL},
    {FIELD_TIME_OF_DAY, "a time of day", "a date drops it"},
    {FIELD_ZONE, "an offset or a zone", "a type without time zone drops it"},
    {0, "a value", NULL},
};

static const struct wording OF_ROWS[] = {
    {ROW_BLANK, "nothing in it", "settle it with --option blank=skip or blank=keep"},
    {ROW_NARROW, "too few fields", "give --fill-missing or --reject-limit N"},
    {ROW_WIDE, "too many fields", "give --delimiter, --quote or --reject-limit N"},
    {ROW_OTHER_LINE_END, "another line end than those before it",
     "-o file-delimiter=DELIMITER takes both"},
    {ROW_JOINED_LINES, "a stray or unclosed quote that joins lines", KEEP_QUOTES},
    {ROW_OTHER_SIGNATURE, "other columns than the files that were sampled",
     "load it apart, or by position with --no-guess"},
    {ROW_MISPLACED_NAME, "the name of one column in the place of another",
     "list the table's columns in the file's order with --columns"},
    {ROW_OF_NAMES, "the table's names, where the other files have data",
     "load it apart, or give --no-header"},
    {ROW_OTHER_TITLE, "another title than the sampled files, or none",
     "load it apart, or give --skip N"},
    {ROW_OF_TOTALS, "what looks like a footer", "it is data here, unless --footer N is given"},
    {ROW_OF_EMPTY_FIELDS, "only empty fields", "settle it with --footer N"},
    {ROW_OF_ONE_VALUE, "what looks like a footer", "it is data here, unless --footer N is given"},
    {ROW_BLANK_IN_FOOTER, "an empty line within the footer, and there are others above it",
     "with --option blank=skip, --footer counts none of them"},
    {ROW_END_MARKER, "a last \\. which may be a value or the end of the data",
     "quote the value, or drop the line with --footer 1"},
    {0, "a row", NULL},
};

static const struct wording *wording_of(const struct finding *finding)
{
    const struct wording *wording = finding->field == WHOLE_ROW ? OF_ROWS : OF_FIELDS;
    while (wording->trait && wording->trait != finding->trait)
        wording++;
    return wording;
}

const struct finding *findings_first_refused(const struct report *report)
{
    for (size_t i = 0; i < report_count(report); i++)
        if (report_finding(report, i)->is_refused)
            return report_finding(report, i);
    return NULL;
}

void finding_describe(const struct finding *finding, const struct load_plan *plan,
                      struct buffer *out)
{
    bool is_columnar = plan->description.columns.sort == SORT_COLUMNAR;
    bool is_piped = strcmp(finding->file, HELPER_EXTRA_PATH) == 0;
    buffer_printf(out, "%s %" PRIu64 " of %s has %s", is_columnar ? "row" : "line", finding->line,
                  is_piped ? "the input" : finding->file, wording_of(finding)->what);
    if (finding->field < matching_sent_count(&plan->matching))
        buffer_printf(out, ", for \"%s\"", plan->matching.fields[finding->field].target->name);
    if (*finding->text.text)
        buffer_printf(out, ": %s", finding->text.text);
}

enum status finding_refuse(const struct finding *finding, const struct load_plan *plan,
                           struct error *error)
{
    struct buffer text = {0};
    finding_describe(finding, plan, &text);
    error_set(error, "%s; %s", text_of(&text), wording_of(finding)->advice);
    buffer_free(&text);
    return STATUS_ERROR;
}

static bool has_finding(const struct report *report, size_t field, unsigned trait)
{
    for (size_t i = 0; i < report_count(report); i++)
        if (report_finding(report, i)->field == field && report_finding(report, i)->trait == trait)
            return true;
    return false;
}

enum status findings_check_last_field(const struct report *report, const struct load_plan *plan,
                                      struct error *error)
{
    for (size_t i = 0; i < matching_sent_count(&plan->matching) && report->rows > 0; i++) {
        bool is_watched = expectations_field(&plan->expectations, i)->watch.noted & FIELD_FILLED;
        if (is_watched && !has_finding(report, i, FIELD_FILLED))
            return error_set(
                error,
                "from line 1 on, every row ends in a delimiter, so \"%s\" would be empty "
                "and not its default; list the columns to fill with --columns",
                plan->matching.fields[i].target->name);
    }
    return STATUS_OK;
}

void findings_warn(const struct report *report, const struct load_plan *plan)
{
    static struct error warning;
    for (size_t i = 0; i < report_count(report); i++) {
        const struct finding *finding = report_finding(report, i);
        bool is_mere_value = finding->field != WHOLE_ROW && finding->trait == FIELD_FILLED;
        if (is_mere_value || !wording_of(finding)->advice)
            continue;
        finding_refuse(finding, plan, &warning);
        run_warn("%s", warning.text);
    }
}
