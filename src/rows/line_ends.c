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
        if (at == CR_WINDOW && search->saw_cr && !crlf)
            return LINE_END_CR;
        if (line_feed)
            return crlf ? LINE_END_CRLF : LINE_END_LF;
        search->saw_cr |= data[at] == '\r' && !search->quoted;
    }
    return last && search->saw_cr ? LINE_END_CR : LINE_END_UNKNOWN;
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
