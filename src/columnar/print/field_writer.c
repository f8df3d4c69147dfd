#include "columnar/print/field_writer.h"

#include <ctype.h>

#include "base/text.h"
#include "base/vectors.h"

const char FIELD_NO_MEMORY[] = "out of memory";

struct field_style field_style = {
    true,
    ',',
    '"',
    '"',
    "\n",
    .listed = {',', '"', ','},
    .special = {[','] = true, ['"'] = true, ['\n'] = true, ['\r'] = true}};

void field_style_set(bool csv, uint8_t delimiter, uint8_t quote, uint8_t escape,
                     const char *terminator)
{
    field_style = (struct field_style){csv, delimiter, quote, escape, .terminator = terminator};
    bool *special = field_style.special;
    uint8_t listed[] = {delimiter,
                        csv      ? quote
                        : escape ? escape
                                 : delimiter,
                        !csv && escape ? '\\' : delimiter};
    memcpy(field_style.listed, listed, sizeof listed);
    special['\n'] = special['\r'] = special[listed[0]] = special[listed[1]] = special[listed[2]] =
        true;
    for (int byte = 1; byte <= UINT8_MAX; byte++)
        field_style.touches_scalars |= special[byte] && (isalnum(byte) || strchr("+-.: ", byte));
}

enum { FIELD_SLACK = 32 };

/* `slack` bytes after the text can be read. */
static bool has_special(struct span text, size_t slack)
{
    const uint8_t *specials = field_style.listed;
    size_t at = 0;
    for (sixteen bytes; at < text.size && text.size - at + slack >= sizeof bytes;
         at += sizeof bytes) {
        memcpy(&bytes, text.data + at, sizeof bytes);
        unsigned places =
            sixteen_bits((sixteen)((bytes == '\n') | (bytes == '\r') | (bytes == specials[0]) |
                                   (bytes == specials[1]) | (bytes == specials[2])));
        if (places)
            return at + (size_t)__builtin_ctz(places) < text.size;
    }
    for (; at < text.size; at++)
        if (field_style.special[text.data[at]])
            return true;
    return false;
}

/* The same holds for `slack`. It may spoil FIELD_SLACK after the result. */
static uint8_t *write_quoted(uint8_t *out, struct span text, size_t slack, uint8_t quote,
                             uint8_t escape)
{
    const uint8_t *next = text.data, *end = next + text.size;
    *out++ = quote;
    for (sixteen chunk; next < end && (size_t)(end - next) + slack >= 2 * sizeof chunk;) {
        size_t size = size_min((size_t)(end - next), sizeof chunk);
        memcpy(&chunk, next, sizeof chunk);
        memcpy(out, next, sizeof chunk);
        unsigned places = sixteen_bits((sixteen)((chunk == quote) | (chunk == escape)));
        for (places &= (1U << size) - 1; places; places &= places - 1) {
            int at = __builtin_ctz(places);
            out++[at] = escape;
            memcpy(out + at, next + at, sizeof chunk);
        }
        out += size;
        next += size;
    }
    for (; next < end; next++) {
        *out = escape;
        out += *next == quote || *next == escape;
        *out++ = *next;
    }
    *out++ = quote;
    return out;
}

/* Whatever the escape is, PostgreSQL takes a backslash and a dot for the end of the data. So with
 * another escape, a backslash goes in octal. */
static uint8_t *write_escaped(uint8_t *out, struct span text)
{
    for (size_t i = 0; i < text.size; i++) {
        uint8_t byte = text.data[i];
        *out = field_style.escape;
        out += field_style.special[byte];
        if (byte == '\\' && field_style.escape != '\\')
            out = mempcpy(out, "134", 3);
        else
            *out++ = byte == '\n' ? 'n' : byte == '\r' ? 'r' : byte;
    }
    return out;
}

/* Whether it would be NULL, the end-of-data mark or a byte-order mark as it stands. */
static bool is_mistakable(struct span text)
{
    if (field_style.csv)
        return text.size == 0 || text.data[0] == '\\' || text.data[0] == 0xEF;
    return !field_style.escape && text.size >= 2 &&
           (memmem(text.data, text.size, "\\.", 2) ||
            (text.size == 2 && !memcmp(text.data, "\\N", 2)));
}

bool field_is_plain(struct span text, size_t slack)
{
    return !is_mistakable(text) && !has_special(text, slack);
}

const char *field_append_special(struct buffer *out, struct span text, size_t slack)
{
    if (!field_style.escape)
        return "a value cannot be written without escapes, so the table must not have ESCAPE 'OFF'";
    uint8_t *room = buffer_reserve(out, (field_style.csv ? 2 : 4) * text.size + 2 + FIELD_SLACK);
    if (!room)
        return FIELD_NO_MEMORY;
    const uint8_t *end =
        field_style.csv ? write_quoted(room, text, slack, field_style.quote, field_style.escape)
                        : write_escaped(room, text);
    buffer_commit(out, (size_t)(end - room));
    return NULL;
}

const char *field_append_text(struct buffer *out, struct span text)
{
    if (!field_is_plain(text, 0))
        return field_append_special(out, text, 0);
    uint8_t *room = buffer_reserve(out, text.size);
    if (room)
        buffer_commit(out, (size_t)((uint8_t *)mempcpy(room, text.data, text.size) - room));
    return room ? NULL : FIELD_NO_MEMORY;
}

const char *field_append_item(struct buffer *out, struct span text)
{
    uint8_t *room = buffer_reserve(out, 2 * text.size + 2 + FIELD_SLACK);
    if (room)
        buffer_commit(out, (size_t)(write_quoted(room, text, 0, '"', '\\') - room));
    return room ? NULL : FIELD_NO_MEMORY;
}

const char *field_wrap_since(struct buffer *out, size_t start, enum value_form form)
{
    static struct buffer copy;
    buffer_clear(&copy);
    if (!out->failed)
        buffer_append(&copy, out->memory + start, out->end - start);
    if (out->failed || !copy.memory || copy.failed)
        return FIELD_NO_MEMORY;
    struct span text = buffer_span(&copy);
    out->end = start;
    if (form == FORM_JSON && text.data[0] == '"')
        buffer_append(out, text.data, text.size);
    else if (form == FORM_JSON)
        text_append_json(out, text.data, text.size);
    else if (text.size == 4 && memcmp(text.data, "null", 4) == 0) /* a union's NULL */
        field_append_null(out, form);
    else
        return field_append_text(out, text);
    return NULL;
}
