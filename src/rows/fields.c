#include "rows/fields.h"

static uint8_t line_end_of(const struct row_format *format)
{
    return format->terminator[format->terminator_size - 1];
}

static bool is_text_escape(const struct row_format *format, uint8_t byte)
{
    return !format->csv && byte == format->escape && !row_format_lacks_escape(format);
}

/* Second bytes can be told only by going forward through every byte. */
static uint64_t mark_between_pairs(struct field_walk *walk, const uint8_t *chunk, size_t size)
{
    const struct row_format *format = walk->format;
    struct quote_state *state = &walk->quotes;
    uint64_t marks = 0;
    for (size_t at = 0; at < size; at++) {
        uint8_t byte = chunk[at];
        bool is_data = rows_follow_escapes(format, byte, state);
        if (!state->quoted &&
            (byte == line_end_of(format) || (byte == format->delimiter && !is_data)))
            marks |= (uint64_t)1 << at;
    }
    return marks;
}

static void mark_ahead(struct field_walk *walk)
{
    const uint8_t wanted[] = {walk->format->delimiter, line_end_of(walk->format)};
    const uint8_t *data = walk->rows.data + walk->chunk * ROW_CHUNK;
    size_t left = walk->rows.size - walk->chunk * ROW_CHUNK, index = walk->chunk % WALK_CHUNKS;
    size_t chunks = size_min(left / ROW_CHUNK, WALK_CHUNKS - index);
    if (walk->format->pairs != PAIRS_NONE) {
        walk->marks[index] = mark_between_pairs(walk, data, size_min(left, ROW_CHUNK));
        chunks = 1;
    } else if (chunks > 0) {
        rows_mark(walk->format, wanted, data, chunks, &walk->quotes, walk->marks + index);
    } else {
        uint8_t padded[ROW_CHUNK] = {0};
        memcpy(padded, data, left);
        rows_mark(walk->format, wanted, padded, ++chunks, &walk->quotes, walk->marks + index);
    }
    walk->chunks_marked += chunks;
}

/* The marks of the next chunk that has any; or 0 at the end of the rows. */
static uint64_t next_marks(struct field_walk *walk)
{
    uint64_t bits = 0;
    while (bits == 0 && walk->chunk * ROW_CHUNK < walk->rows.size) {
        if (walk->chunk == walk->chunks_marked)
            mark_ahead(walk);
        bits = walk->marks[walk->chunk++ % WALK_CHUNKS];
    }
    return bits;
}

static bool ends_in_escape(const uint8_t *field, size_t size, uint8_t escape)
{
    size_t run = 0;
    while (run < size && field[size - 1 - run] == escape)
        run++;
    return run % 2 == 1;
}

void fields_begin(struct field_walk *walk, const struct row_format *format, struct span rows)
{
    *walk = (struct field_walk){.format = format, .rows = rows};
}

size_t fields_next_row(struct field_walk *walk, struct span *fields, size_t limit)
{
    const struct row_format *format = walk->format;
    const uint8_t *data = walk->rows.data;
    const uint8_t delimiter = format->delimiter, escape = format->escape;
    const bool has_escapes = is_text_escape(format, escape) && format->pairs == PAIRS_NONE;
    size_t count = 0, start = walk->position, at = walk->rows.size;
    uint64_t bits = walk->bits;
    bool after_cr = false;
    while (bits || (bits = next_marks(walk))) {
        size_t mark = (walk->chunk - 1) * ROW_CHUNK + (size_t)__builtin_ctzll(bits);
        bits &= bits - 1;
        if (data[mark] != delimiter) {
            after_cr = data[mark] == '\n' && mark > start && data[mark - 1] == '\r';
            if (after_cr || format->terminator_size == 1) {
                at = mark;
                break;
            }
        } else if (!has_escapes || !ends_in_escape(data + start, mark - start, escape)) {
            if (count < limit)
                fields[count] = (struct span){data + start, mark - start};
            count++;
            start = mark + 1;
        }
    }
    walk->bits = bits;
    if (at == walk->rows.size) /* a CRLF may have lost its LF */
        after_cr = at > start && data[at - 1] == '\r' && !walk->quotes.quoted;
    size_t end = at - after_cr;
    if (count < limit)
        fields[count] = (struct span){data + start, end - start};
    walk->position = size_min(at + 1, walk->rows.size);
    walk->terminator = (struct span){data + end, walk->position - end};
    return count + 1;
}

void field_append_value(struct buffer *out, const struct row_format *format, struct span field)
{
    struct quote_state state = {0};
    for (size_t at = 0; at < field.size; at++) {
        uint8_t byte = field.data[at], next = at + 1 < field.size ? field.data[at + 1] : 0;
        bool is_data = rows_follow_pairs(format, byte, &state);
        bool escapes = format->csv ? state.quoted && byte == format->escape &&
                                         (next == format->quote || next == format->escape)
                                   : is_text_escape(format, byte) && next > 0 && next < 0x80;
        if (!is_data && escapes)
            buffer_append_byte(out, field.data[++at]);
        else if (!is_data && format->csv && byte == format->quote)
            state.quoted = !state.quoted;
        else
            buffer_append_byte(out, byte);
    }
}

static bool is_own_value(const struct row_format *format, struct span text)
{
    if (memchr(text.data, format->escape, text.size))
        return false;
    return !format->csv || format->quote == format->escape ||
           !memchr(text.data, format->quote, text.size);
}

const char *field_text(const struct row_format *format, struct span field, struct buffer *scratch)
{
    buffer_clear(scratch);
    struct span inner = field;
    if (format->csv && field.size > 1 && field.data[0] == format->quote &&
        field.data[field.size - 1] == format->quote)
        inner = (struct span){field.data + 1, field.size - 2};
    if (is_own_value(format, inner))
        buffer_append(scratch, inner.data, inner.size);
    else
        field_append_value(scratch, format, field);
    if (!buffer_reserve(scratch, 1))
        return "";
    struct span text = span_without_spaces(buffer_span(scratch));
    scratch->end = (size_t)(text.data + text.size - scratch->memory);
    scratch->memory[scratch->end] = '\0';
    return (const char *)text.data;
}

static void append_quoted(struct buffer *out, const struct row_format *format, const char *value)
{
    buffer_append_byte(out, format->quote);
    for (const uint8_t *next = (const uint8_t *)value; *next; next++) {
        if (*next == format->quote || *next == format->escape)
            buffer_append_byte(out, format->escape);
        buffer_append_byte(out, *next);
    }
    buffer_append_byte(out, format->quote);
}

static void append_escaped(struct buffer *out, const struct row_format *format, const char *value)
{
    for (const uint8_t *next = (const uint8_t *)value; *next; next++) {
        if (*next == '\n' || *next == '\r')
            buffer_printf(out, "%c%c", format->escape, *next == '\n' ? 'n' : 'r');
        else if (*next == format->escape || *next == format->delimiter)
            buffer_printf(out, "%c%c", format->escape, *next);
        else
            buffer_append_byte(out, *next);
    }
}

bool field_append_protected(struct buffer *out, const struct row_format *format, const char *value,
                            const char *null)
{
    if (format->csv) {
        append_quoted(out, format, value);
        return true;
    }
    size_t start = buffer_size(out);
    if (!row_format_lacks_escape(format))
        append_escaped(out, format, value);
    else if (strpbrk(value, "\r\n") || strchr(value, format->delimiter))
        return false;
    else
        buffer_append_text(out, value);
    struct span all = buffer_span(out);
    return !span_is((struct span){all.data + start, all.size - start}, null);
}

uint64_t rows_count_line_ends(const struct row_format *format, struct span text)
{
    const uint8_t *end = text.data + text.size;
    uint64_t count = 0;
    for (const uint8_t *at = text.data; (at = memchr(at, line_end_of(format), (size_t)(end - at)));
         at++)
        count++;
    return count;
}
