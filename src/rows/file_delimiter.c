#include "rows/file_delimiter.h"

#include "base/vectors.h"

struct rewrite {
    const struct row_format *format;
    struct span delimiter;
    const uint8_t *end;
    bool is_last;
    uint8_t mark; /* the quote in CSV; in TEXT the escape, or LF without one */
    bool needs_escape;
    size_t false_quotes;
};

/* Where a field has ended, in the text and in the output. */
struct place {
    const uint8_t *in; /* NULL if it needs more bytes */
    uint8_t *out;
};

static bool is_line_end(uint8_t byte)
{
    return byte == '\n' || byte == '\r';
}

static inline bool is_delimiter(const struct rewrite *rewrite, const uint8_t *in)
{
    if ((size_t)(rewrite->end - in) < rewrite->delimiter.size)
        return false;
    size_t same = 0;
    while (same < rewrite->delimiter.size && in[same] == rewrite->delimiter.data[same])
        same++;
    return same == rewrite->delimiter.size;
}

static inline bool ends_field(const struct rewrite *rewrite, const uint8_t *in)
{
    return in == rewrite->end || is_line_end(*in) || is_delimiter(rewrite, in);
}

/* Of the character there. */
static inline size_t size_at(const struct rewrite *rewrite, const uint8_t *in)
{
    return rows_starts_pair(rewrite->format, *in) && in + 1 < rewrite->end && in[1] >= '0' ? 2 : 1;
}

/* Copies at most up to a line end, the mark or one of two bytes. It may spoil the room after that.
 */
static inline struct place copy_until(const struct rewrite *rewrite, struct place at, uint8_t one,
                                      uint8_t other)
{
    for (sixteen bytes; rewrite->end - at.in >= 16 && rewrite->format->pairs == PAIRS_NONE;) {
        memcpy(&bytes, at.in, 16);
        memcpy(at.out, &bytes, 16);
        unsigned places =
            sixteen_bits((sixteen)((bytes == '\n') | (bytes == '\r') | (bytes == rewrite->mark) |
                                   (bytes == one) | (bytes == other)));
        size_t size = places ? (size_t)__builtin_ctz(places) : 16;
        at = (struct place){at.in + size, at.out + size};
        if (size < 16)
            break;
    }
    return at;
}

static inline struct place copy_plain(const struct rewrite *rewrite, struct place at)
{
    return copy_until(rewrite, at, *rewrite->delimiter.data, rewrite->format->delimiter);
}

/* `in` is at an escape, before something. */
static struct place copy_escape(const struct rewrite *rewrite, struct place at)
{
    const uint8_t escape = *at.in++;
    bool is_crlf = *at.in == '\r' && at.in + 1 < rewrite->end && at.in[1] == '\n';
    const uint8_t *end = at.in + (is_delimiter(rewrite, at.in) ? rewrite->delimiter.size
                                  : is_crlf                    ? 2
                                                               : size_at(rewrite, at.in));
    for (const uint8_t *first = at.in; at.in < end; at.in++) {
        if (at.in == first || is_crlf || *at.in == escape || *at.in == rewrite->format->delimiter)
            *at.out++ = escape;
        *at.out++ = *at.in == '\n' ? 'n' : *at.in == '\r' ? 'r' : *at.in;
    }
    return at;
}

static struct place copy_text_field(struct rewrite *rewrite, struct place at)
{
    for (; !ends_field(rewrite, at.in); at = copy_plain(rewrite, at)) {
        if (*at.in == rewrite->mark && at.in + 1 < rewrite->end) {
            at = copy_escape(rewrite, at);
            continue;
        }
        if (*at.in == rewrite->format->delimiter) {
            rewrite->needs_escape = row_format_lacks_escape(rewrite->format);
            if (rewrite->needs_escape)
                return (struct place){0};
            *at.out++ = rewrite->mark;
        }
        size_t size = size_at(rewrite, at.in);
        at = (struct place){at.in + size, mempcpy(at.out, at.in, size)};
    }
    return at;
}

/* The bytes up to `end` become the value of a quoted field. */
static struct place quote_all(const struct rewrite *rewrite, struct place at, const uint8_t *end)
{
    const struct row_format *format = rewrite->format;
    *at.out++ = format->quote;
    while (at.in < end) {
        if (*at.in == format->quote || *at.in == format->escape)
            *at.out++ = format->escape;
        if (format->pairs != PAIRS_NONE && size_at(rewrite, at.in) == 2)
            *at.out++ = *at.in++;
        *at.out++ = *at.in++;
    }
    *at.out++ = format->quote;
    return at;
}

/* Copies a field that starts with a quote, to just after the one that closes it. */
static struct place copy_quoted(const struct rewrite *rewrite, struct place at, bool *spans_lines)
{
    const uint8_t quote = rewrite->format->quote, escape = rewrite->format->escape;
    *at.out++ = *at.in++;
    while ((at = copy_until(rewrite, at, escape, escape)).in < rewrite->end) {
        uint8_t byte = *at.in, next = at.in + 1 < rewrite->end ? at.in[1] : 0;
        bool escapes = byte == escape && (next == quote || next == escape);
        if (byte == escape && byte != quote && is_line_end(next)) {
            at.in++;
            continue;
        }
        *spans_lines |= is_line_end(byte);
        *at.out++ = *at.in++;
        if (escapes || size_at(rewrite, at.in - 1) == 2)
            *at.out++ = *at.in++;
        else if (byte == quote)
            return at;
    }
    return (struct place){0};
}

static const uint8_t *pass_spaces(const struct rewrite *rewrite, const uint8_t *in)
{
    while (!ends_field(rewrite, in) && *in == ' ')
        in++;
    return in;
}

/* A quote that is not closed at the end of a field is data, so it cannot join lines. */
static struct place copy_csv_field(struct rewrite *rewrite, struct place start)
{
    const struct row_format *format = rewrite->format;
    const uint8_t *in = pass_spaces(rewrite, start.in);
    if (in < rewrite->end && *in == format->quote) {
        bool spans_lines = false;
        struct place closed = copy_quoted(rewrite, (struct place){in, start.out}, &spans_lines);
        if (!closed.in && !rewrite->is_last)
            return closed;
        if (closed.in && ends_field(rewrite, closed.in = pass_spaces(rewrite, closed.in)))
            return closed;
        /* It may yet be followed by a delimiter. */
        if (closed.in && !rewrite->is_last && rewrite->end - closed.in < FILE_DELIMITER_LIMIT)
            return (struct place){0};
        rewrite->false_quotes++;
        in = closed.in && !spans_lines ? closed.in : in;
    }
    while (!ends_field(rewrite, in))
        in += size_at(rewrite, in);
    size_t size = (size_t)(in - start.in);
    return memchr(start.in, format->quote, size) || memchr(start.in, format->delimiter, size)
               ? quote_all(rewrite, start, in)
               : (struct place){in, mempcpy(start.out, start.in, size)};
}

struct rewritten fields_rewrite(const struct field_rewriting *rewriting, struct span text,
                                bool is_last, uint8_t *out)
{
    const struct row_format *format = rewriting->format;
    struct rewrite rewrite = {format, rewriting->delimiter, text.data + text.size, is_last,
                              .mark = format->csv                       ? format->quote
                                      : row_format_lacks_escape(format) ? '\n'
                                      : format->escape                  ? format->escape
                                                                        : '\\'};
    struct place start = {text.data, out};
    while (start.in < rewrite.end) {
        struct place at = copy_plain(&rewrite, start);
        if (!ends_field(&rewrite, at.in))
            at = format->csv ? copy_csv_field(&rewrite, start) : copy_text_field(&rewrite, at);
        if (!at.in || (!is_last && at.in + (at.in < rewrite.end && *at.in == '\r') == rewrite.end))
            break;
        if (at.in < rewrite.end && is_line_end(*at.in)) {
            at.in += rewriting->makes_lf && *at.in == '\r' && at.in + 1 < rewrite.end &&
                     at.in[1] == '\n';
            *at.out++ = *at.in++;
        } else if (at.in < rewrite.end) {
            *at.out++ = format->delimiter;
            at.in += rewrite.delimiter.size;
        }
        start = at;
    }
    return (struct rewritten){(size_t)(start.in - text.data), (size_t)(start.out - out),
                              rewrite.false_quotes, rewrite.needs_escape};
}

size_t bytes_drop_zeros(struct span text, uint8_t *out)
{
    size_t made = 0;
    for (size_t at = 0, size; at < text.size; at += size) {
        size = size_min(text.size - at, 256);
        if (!memchr(text.data + at, 0, size)) {
            memmove(out + made, text.data + at, size);
            made += size;
            continue;
        }
        for (size_t i = at; i < at + size; i++) {
            uint8_t byte = text.data[i];
            out[made] = byte;
            made += byte != 0;
        }
    }
    return made;
}
