#include "wire/report.h"

#include "wire/url_text.h"

static const char LAST_LINE[] = "end";

static bool has_the_like(const struct report *report, const struct finding *finding)
{
    for (size_t i = 0; i < report_count(report); i++) {
        const struct finding *other = report_finding(report, i);
        if (other->field == finding->field && other->trait == finding->trait &&
            other->value == finding->value)
            return true;
    }
    return false;
}

static enum status keep(struct report *report, const struct finding *finding, struct error *error)
{
    struct finding copy = *finding;
    copy.file = strdup(finding->file);
    if (!copy.file || !buffer_reserve(&report->findings, sizeof copy)) {
        free(copy.file);
        return error_no_memory(error);
    }
    buffer_append(&report->findings, &copy, sizeof copy);
    return STATUS_OK;
}

/* What is only noted is always kept, since it is judged before COMMIT; a field has few such. */
enum status report_add(struct report *report, const struct finding *finding, struct error *error)
{
    enum status status = STATUS_OK;
    pthread_mutex_lock(&report->lock);
    bool is_full =
        finding->is_refused && report->has_refusal && report_count(report) >= REPORT_FINDING_LIMIT;
    if (!is_full && !has_the_like(report, finding))
        status = keep(report, finding, error);
    if (finding->is_refused)
        report->has_refusal = true;
    pthread_mutex_unlock(&report->lock);
    return status;
}

void report_write(struct report *report, struct buffer *out)
{
    pthread_mutex_lock(&report->lock);
    buffer_printf(out, "%" PRIu64 " %d\n", (uint64_t)report->rows, report->is_complete);
    for (size_t i = 0; i < report_count(report); i++) {
        const struct finding *finding = report_finding(report, i);
        buffer_printf(out, "%" PRIu64 " %" PRIu64 " %" PRIu64 " %d %" PRIu64 " %" PRIu64 " ",
                      finding->field, finding->trait, finding->value, finding->is_refused,
                      finding->line, finding->lines);
        url_append_encoded(out, finding->file);
        buffer_append_byte(out, ' ');
        url_append_encoded(out, finding->text.text);
        buffer_append_byte(out, '\n');
    }
    buffer_printf(out, "%s\n", LAST_LINE);
    pthread_mutex_unlock(&report->lock);
}

/* An empty one if the line has no more. */
static char *take_word(char **line)
{
    static char none[] = "";
    char *word = strsep(line, " ");
    if (!word)
        return none;
    text_decode_percents(word);
    return word;
}

static uint64_t take_number(char **line)
{
    return strtoull(take_word(line), NULL, 10);
}

static enum status parse_finding(struct report *report, char *line, struct error *error)
{
    struct finding finding;
    finding.field = take_number(&line);
    finding.trait = take_number(&line);
    finding.value = take_number(&line);
    finding.is_refused = take_number(&line) != 0;
    finding.line = take_number(&line);
    finding.lines = take_number(&line);
    finding.file = take_word(&line);
    text_copy(finding.text.text, sizeof finding.text.text, take_word(&line));
    return report_add(report, &finding, error);
}

enum status report_parse(struct report *report, char *text, struct error *error)
{
    char *line = strsep(&text, "\n");
    report->rows = take_number(&line);
    report->is_complete = take_number(&line) != 0;
    for (line = strsep(&text, "\n"); text; line = strsep(&text, "\n")) {
        if (strcmp(line, LAST_LINE) == 0)
            return STATUS_OK;
        if (parse_finding(report, line, error) != STATUS_OK)
            return STATUS_ERROR;
    }
    return error_set(error, "the server's report is cut short");
}

void report_free(struct report *report)
{
    for (size_t i = 0; i < report_count(report); i++)
        free(report_finding(report, i)->file);
    buffer_free(&report->findings);
    report->rows = 0;
    report->has_refusal = false;
    report->is_complete = false;
}
