#include "rows/quotes.h"

#include "base/text.h"

/* ASCII only: a byte above it may be the table's delimiter. */
static bool is_letter_or_digit(uint8_t byte)
{
    return (byte >= '0' && byte <= '9') || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
}

/* Whether the byte at `at` is a backslash that follows a high byte, which ends no UTF-8 character.
 */
static bool may_be_second_byte(const uint8_t *text, size_t at)
{
    if (at == 0 || text[at] != '\\' || text[at - 1] <= 0x80)
        return false;
    for (size_t size = 2; size <= 4 && size <= at; size++)
        if (text[at - size] >= 0xC2 && text_is_utf8(text + at - size, size))
            return false;
    return true;
}

static void suspect(struct quote_audit *audit)
{
    if (!audit->stray)
        audit->stray_line = audit->open_line;
    audit->stray = true;
}

void quotes_audit(const struct row_format *format, const uint8_t *record, size_t size,
                  struct quote_audit *progress)
{
    struct quote_audit audit = *progress;
    uint8_t line_end = format->terminator[format->terminator_size - 1];
    for (; audit.position < size; audit.position++) {
        uint8_t byte = record[audit.position];
        bool was_quoted = audit.quotes.quoted;
        audit.double_byte |= audit.quotes.escaped && byte == format->quote &&
                             may_be_second_byte(record, audit.position - 1);
        rows_follow_quotes(format, byte, &audit.quotes);
        if (audit.just_closed && is_letter_or_digit(byte))
            suspect(&audit);
        if (audit.quotes.quoted && !was_quoted && !audit.just_closed) {
            audit.open_line = audit.lines;
            if (audit.position > 0 && is_letter_or_digit(record[audit.position - 1]))
                suspect(&audit);
        }
        audit.just_closed = was_quoted && !audit.quotes.quoted;
        if (byte == line_end) {
            audit.lines++;
            if (!audit.spans_lines)
                audit.joining_line = audit.open_line;
            audit.spans_lines |= audit.quotes.quoted;
        }
    }
    *progress = audit;
}

bool quotes_join_lines(const struct row_format *format, const uint8_t *rows, size_t size,
                       uint64_t *line)
{
    struct quote_audit audit = {0};
    while (size > 0 && (rows[size - 1] == '\n' || rows[size - 1] == '\r'))
        size--;
    if (format->csv)
        quotes_audit(format, rows, size, &audit);
    *line = audit.stray ? audit.stray_line : audit.open_line;
    return audit.spans_lines && (audit.stray || audit.quotes.quoted);
}

bool quotes_open_if_double_byte(const struct row_format *format, const uint8_t *rows, size_t size)
{
    bool exposed = format->csv && format->escape == '\\' && format->pairs == PAIRS_NONE;
    const uint8_t *found = exposed ? memchr(rows, '\\', size) : NULL;
    while (found && !may_be_second_byte(rows, (size_t)(found - rows)))
        found = memchr(found + 1, '\\', size - (size_t)(found + 1 - rows));
    struct quote_state quotes = {0};
    for (size_t at = 0; found && at < size; at++) {
        rows_follow_quotes(format, rows[at], &quotes);
        at += rows[at] > 0x80 && at + 1 < size && rows[at + 1] >= '@';
    }
    return quotes.quoted;
}
