#include "rows/quotes.h"

/* ASCII only: a byte above it may be the table's delimiter. */
static bool is_letter_or_digit(uint8_t byte)
{
    return (byte >= '0' && byte <= '9') || ((byte | 0x20) >= 'a' && (byte | 0x20) <= 'z');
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
        bool was_quoted = audit.quoted;
        rows_follow_quotes(format, byte, &audit.quoted, &audit.escaped);
        if (audit.just_closed && is_letter_or_digit(byte))
            suspect(&audit);
        if (audit.quoted && !was_quoted && !audit.just_closed) {
            audit.open_line = audit.lines;
            if (audit.position > 0 && is_letter_or_digit(record[audit.position - 1]))
                suspect(&audit);
        }
        audit.just_closed = was_quoted && !audit.quoted;
        if (byte == line_end) {
            audit.lines++;
            audit.spans_lines |= audit.quoted;
        }
    }
    *progress = audit;
}
