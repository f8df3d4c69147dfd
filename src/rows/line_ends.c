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
        if (search->title_lines > 0)
            search->title_lines -= data[at] == '\r';
        else if (format->csv)
            rows_follow_quotes(format, data[at], &search->quotes);
        bool line_feed = data[at] == '\n' && !search->quotes.quoted;
        bool crlf = line_feed && at > 0 && data[at - 1] == '\r';
        bool first_line = search->header_style == LINE_END_UNKNOWN;
        if (at == CR_WINDOW && search->saw_cr && !crlf && first_line)
            return LINE_END_CR;
        if (line_feed)
            search->header_style = crlf ? LINE_END_CRLF : LINE_END_LF;
        if (line_feed && !(first_line && search->after_header))
            return search->header_style;
        search->saw_cr |= data[at] == '\r' && !search->quotes.quoted;
    }
    if (last && search->header_style == LINE_END_UNKNOWN && search->saw_cr)
        return LINE_END_CR;
    return last ? search->header_style : LINE_END_UNKNOWN;
}

/* Writes two bytes whatever the style, which spares a branch. */
static uint8_t *put_line_end(enum line_end style, uint8_t *out)
{
    memcpy(out, line_end_text(style), 2);
    return out + 1 + (style == LINE_END_CRLF);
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

static uint8_t *convert_byte(const struct row_format *format,
                             struct line_end_conversion *conversion, uint8_t byte, uint8_t *out)
{
    struct quote_state *quotes = &conversion->quotes;
    if (format->csv)
        rows_follow_quotes(format, byte, quotes);
    if (conversion->held_cr && byte != '\n')
        out = put_lone_cr(conversion, out);
    conversion->held_cr = byte == '\r' && !quotes->quoted;
    if (byte == '\n' && !quotes->quoted)
        return put_line_end(conversion->to, out);
    *out = byte;
    return out + !conversion->held_cr;
}

/* Copies a whole chunk after each line end, since a fixed size is faster than the exact one. So it
 * reads up to a chunk beyond its own. */
static uint8_t *convert_chunk(struct line_end_conversion *conversion, const uint8_t *chunk,
                              uint64_t marks, uint8_t *out)
{
    size_t from = 0;
    for (memcpy(out, chunk, ROW_CHUNK); marks; marks &= marks - 1) {
        size_t at = (size_t)__builtin_ctzll(marks);
        out += at - from;
        if (chunk[at] == '\n')
            out = put_line_end(conversion->to, out);
        else if (chunk[at + 1] != '\n')
            out = put_lone_cr(conversion, out);
        from = at + 1;
        memcpy(out, chunk + from, ROW_CHUNK);
    }
    return out + ROW_CHUNK - from;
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
    for (const uint8_t *end = data + size; data < end;) {
        uint64_t marks[64];
        size_t chunks = (size_t)(end - data) / ROW_CHUNK;
        if (chunks < 2 || conversion.held_cr) {
            next = convert_byte(format, &conversion, *data++, next);
            continue;
        }
        chunks = size_min(chunks - 1, COUNT_OF(marks));
        rows_mark(format, (const uint8_t *)"\r\n", data, chunks, &conversion.quotes, marks);
        for (size_t i = 0; i < chunks; i++, data += ROW_CHUNK)
            next = convert_chunk(&conversion, data, marks[i], next);
    }
    *progress = conversion;
    return (size_t)(next - out);
}
