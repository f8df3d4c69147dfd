#include "rows/line_ends.h"

#define CR_WINDOW (32 * KIB)

const char *line_end_text(enum line_end style)
{
    return style == LINE_END_CRLF ? "\r\n" : style == LINE_END_CR ? "\r" : "\n";
}

enum line_end line_ends_detect(const struct row_format *format, const uint8_t *data, size_t size,
                               bool last, struct line_end_search *search)
{
    for (; search->position < size; search->position++) {
        size_t at = search->position;
        if (format->csv)
            rows_follow_quotes(format, data[at], &search->quoted, &search->escaped);
        bool line_feed = data[at] == '\n' && !search->quoted;
        bool crlf = line_feed && at > 0 && data[at - 1] == '\r';
        bool first_line = search->header_style == LINE_END_UNKNOWN;
        if (at == CR_WINDOW && search->saw_cr && !crlf && first_line)
            return LINE_END_CR;
        if (line_feed)
            search->header_style = crlf ? LINE_END_CRLF : LINE_END_LF;
        if (line_feed && !(first_line && search->after_header))
            return search->header_style;
        search->saw_cr |= data[at] == '\r' && !search->quoted;
    }
    if (last && search->header_style == LINE_END_UNKNOWN && search->saw_cr)
        return LINE_END_CR;
    return last ? search->header_style : LINE_END_UNKNOWN;
}

bool line_ends_within(const struct row_format *format, const uint8_t *row, size_t size)
{
    bool quoted = false, escaped = false, ended = false;
    for (size_t at = 0; at < size; at++) {
        if (format->csv)
            rows_follow_quotes(format, row[at], &quoted, &escaped);
        bool ends = !quoted && (row[at] == '\r' || row[at] == '\n');
        if (ended && !ends)
            return true;
        ended = ends;
    }
    return false;
}

static uint8_t *put_line_end(enum line_end style, uint8_t *out)
{
    for (const char *text = line_end_text(style); *text; text++)
        *out++ = (uint8_t)*text;
    return out;
}

/* Writes a CR that no LF followed. */
static uint8_t *put_lone_cr(struct line_end_conversion *conversion, uint8_t *out)
{
    if (conversion->from == LINE_END_CR)
        return put_line_end(conversion->to, out);
    conversion->stray_cr |= conversion->to == LINE_END_CR;
    *out = '\r';
    return out + 1;
}

size_t line_ends_convert(const struct row_format *format, struct line_end_conversion *progress,
                         const uint8_t *data, size_t size, uint8_t *out)
{
    struct line_end_conversion conversion = *progress;
    uint8_t *next = out;
    if (size == 0 && conversion.held_cr) {
        next = put_line_end(conversion.to, next);
        conversion.held_cr = false;
    }
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = data[at];
        if (format->csv)
            rows_follow_quotes(format, byte, &conversion.quoted, &conversion.escaped);
        if (conversion.held_cr && byte != '\n')
            next = put_lone_cr(&conversion, next);
        conversion.held_cr = byte == '\r' && !conversion.quoted;
        if (byte == '\n' && !conversion.quoted)
            next = put_line_end(conversion.to, next);
        else if (!conversion.held_cr)
            *next++ = byte;
    }
    *progress = conversion;
    return (size_t)(next - out);
}
