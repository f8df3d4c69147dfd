#include "blocks/checks.h"

#include "base/log.h"

/* Greenplum's own server refuses longer records without -m, so doubting them breaks no load. */
#define LONG_RECORD (32 * KIB)

static const char QUOTE_ADVICE[] = "mend the file or the table's QUOTE, or pass -m to accept a "
                                   "record that really is this long";
static const char ENCODING_ADVICE[] =
    "the likely cause is the encoding: in Shift-JIS, GBK and Big5 the second byte of a character "
    "can be a backslash, which is this table's ESCAPE, so name it with the option encoding";

enum status checks_begin_file(struct checks *checks, const struct input_file *file,
                              struct error *error)
{
    free(checks->name);
    checks->name = strdup(file->source->name);
    checks->format = file->format;
    checks->line = file->line;
    checks->audit = (struct quote_audit){0};
    checks->may_be_miscut = false;
    return checks->name ? STATUS_OK : error_no_memory(error);
}

void checks_free(struct checks *checks)
{
    free(checks->name);
}

static const char *advise(const struct checks *checks, const char *usual)
{
    bool suspect = checks->audit.double_byte || checks->may_be_miscut;
    return suspect && checks->format->pairs == PAIRS_NONE ? ENCODING_ADVICE : usual;
}

static enum status refuse_open_quote(const struct checks *checks, const char *advice,
                                     struct error *error)
{
    if (checks->verifier)
        verifier_report_stray_quote(checks->verifier, checks->line + checks->audit.open_line);
    return error_set(error, "unclosed quote in file %s at line %" PRIu64 "; %s", checks->name,
                     checks->line + checks->audit.open_line, advise(checks, advice));
}

static enum status refuse_stray_quote(const struct checks *checks, const char *joins,
                                      struct error *error)
{
    if (checks->verifier)
        verifier_report_stray_quote(checks->verifier, checks->line + checks->audit.stray_line);
    return error_set(error, "stray quote in file %s at line %" PRIu64 " joins %s; %s", checks->name,
                     checks->line + checks->audit.stray_line, joins, advise(checks, QUOTE_ADVICE));
}

static bool has_stray_quote(const struct checks *checks)
{
    return !checks->limit_given && checks->audit.stray && checks->audit.spans_lines;
}

static void audit(struct checks *checks, const uint8_t *row, const struct row_scan *scan)
{
    if (checks->format->csv)
        quotes_audit(checks->format, row, scan->position, &checks->audit);
}

enum status checks_refuse_too_long(struct checks *checks, const uint8_t *row,
                                   const struct row_scan *scan, uint64_t offset,
                                   struct error *error)
{
    const struct quote_audit *quotes = &checks->audit;
    audit(checks, row, scan);
    if (!checks->limit_given && scan->quotes.quoted && quotes->spans_lines)
        return refuse_open_quote(checks, QUOTE_ADVICE, error);
    source_refuse_long_row(checks->name, offset, checks->row_limit, error);
    log_write(LOG_WARNING, "line %" PRIu64 " of %s is longer than %zu bytes; %s", checks->line,
              checks->name, checks->row_limit, error->advice);
    if (!quotes->spans_lines)
        return STATUS_ERROR;
    return error_set(error, "%s; a quote that opened at line %" PRIu64 " joins lines; %s",
                     error->text,
                     checks->line + (quotes->stray ? quotes->stray_line : quotes->joining_line),
                     advise(checks, "mend it, or raise -m"));
}

enum status checks_long_row(struct checks *checks, const uint8_t *row, const struct row_scan *scan,
                            struct error *error)
{
    if (checks->limit_given || scan->position <= LONG_RECORD)
        return STATUS_OK;
    audit(checks, row, scan);
    return has_stray_quote(checks)
               ? refuse_stray_quote(checks, "over 32 KiB of lines into one record", error)
               : STATUS_OK;
}

static enum status refuse_header(const struct checks *checks, struct error *error)
{
    return error_set(error,
                     "the header of file %s would swallow further lines; check the table's "
                     "NEWLINE against the file's line ends, or pass --verbatim if it is one row",
                     checks->name);
}

/* Judges a header that holds line breaks by the first of the rows after it. */
static enum status compare_header(struct checks *checks, const uint8_t *rows, size_t size,
                                  struct error *error)
{
    if (checks->header.breaks == 0)
        return STATUS_OK;
    struct row_scan first = {0};
    rows_scan_first(checks->format, rows, size, &first);
    if (header_holds_rows(checks->format, &checks->header, rows, first.position))
        return refuse_header(checks, error);
    checks->header.breaks = 0;
    source_warn(checks->context,
                "the header of file %s holds a lone CR or LF, and is dropped whole", checks->name);
    return STATUS_OK;
}

enum status checks_rows(struct checks *checks, const uint8_t *rows, size_t size,
                        struct error *error)
{
    checks->may_be_miscut =
        checks->may_be_miscut || quotes_open_if_double_byte(checks->format, rows, size);
    return compare_header(checks, rows, size, error);
}

static struct span without_terminator(const struct checks *checks, const uint8_t *row,
                                      const struct row_scan *scan)
{
    size_t size = scan->position - (scan->row_end > 0 ? checks->format->terminator_size : 0);
    return (struct span){row, size - (size > 0 && row[size - 1] == '\r')};
}

/* No segment sees a header, so nobody else could notice rows that were taken for part of it. */
enum status checks_header(struct checks *checks, const uint8_t *row, const struct row_scan *scan,
                          struct error *error)
{
    const struct row_format *format = checks->format;
    bool terminated = scan->row_end > 0;
    struct span text = without_terminator(checks, row, scan);
    if (!checks->keeps_marks && terminated && checks->line == 1 &&
        header_is_excel_hint(text.data, text.size))
        return STATUS_WAIT;
    if (!checks->verbatim && (rows_have_physical_lines(format) || !terminated))
        header_measure(format, row, scan->position, &checks->header);
    if (!terminated && checks->header.breaks > 0)
        return refuse_header(checks, error);
    audit(checks, row, scan);
    if (has_stray_quote(checks))
        return refuse_stray_quote(checks, "rows to the header", error);
    if (scan->position == 0)
        return STATUS_OK;
    if (checks->verifier &&
        verifier_check_header(checks->verifier, text, checks->line, error) != STATUS_OK)
        return STATUS_ERROR;
    if (checks->selection &&
        selection_begin_file(checks->selection, format, checks->name, text, error) != STATUS_OK)
        return STATUS_ERROR;
    return headers_add(checks->headers, format, checks->name, text, checks->context, error);
}

enum status checks_end_of_file(struct checks *checks, const uint8_t *row,
                               const struct row_scan *scan, bool in_header, struct error *error)
{
    if (scan->quotes.quoted) {
        audit(checks, row, scan);
        if (in_header)
            return refuse_open_quote(checks, "the header would swallow the whole file", error);
        /* With both, the rows are broken however the bytes are read. */
        if (checks->may_be_miscut ||
            (!checks->limit_given && scan->position > LONG_RECORD && checks->audit.spans_lines))
            return refuse_open_quote(checks, QUOTE_ADVICE, error);
    }
    return in_header ? checks_header(checks, row, scan, error)
                     : compare_header(checks, row, scan->position, error);
}

enum status checks_before_next_file(const struct checks *checks, const struct row_scan *scan,
                                    struct error *error)
{
    if (scan->quotes.quoted)
        return refuse_open_quote(checks, "it would swallow rows of the next file", error);
    source_warn(checks->context,
                "file %s does not end with a line end, so one was added; if the files were split "
                "by size, a row is now two",
                checks->name);
    return STATUS_OK;
}
