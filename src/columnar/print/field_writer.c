#include "columnar/print/field_writer.h"

#include <ctype.h>

#include "base/text.h"

const char FIELD_NO_MEMORY[] = "out of memory";

struct field_style field_style = {
    true, ',',  '"',
    '"',  "\n", .special = {[','] = true, ['"'] = true, ['\n'] = true, ['\r'] = true}};

void field_style_set(bool csv, uint8_t delimiter, uint8_t quote, uint8_t escape,
                     const char *terminator)
{
    field_style = (struct field_style){csv, delimiter, quote, escape, .terminator = terminator};
    bool *special = field_style.special;
    special['\n'] = special['\r'] = special[delimiter] = true;
    special[csv ? quote : escape ? escape : delimiter] = true;
    special['\\'] |= !csv && escape;
    for (int byte = 1; byte <= UINT8_MAX; byte++)
        field_style.touches_scalars |= special[byte] && (isalnum(byte) || strchr("+-.: ", byte));
}

typedef uint8_t sixteen __attribute__((vector_size(16)));
typedef uint64_t halves __attribute__((vector_size(16)));

/* It flags some bytes that are special only in another style. */
static sixteen flag_special(sixteen bytes)
{
    return (sixteen)((bytes == '\n') | (bytes == '\r') | (bytes == '\\') |
                     (bytes == field_style.delimiter) | (bytes == field_style.quote) |
                     (bytes == field_style.escape));
}

static bool has_special(struct span text)
{
    sixteen chunk, flags = {0};
    for (size_t at = 0; at < text.size && text.size >= sizeof chunk; at += sizeof chunk) {
        memcpy(&chunk, text.data + size_min(at, text.size - sizeof chunk), sizeof chunk);
        flags |= flag_special(chunk);
    }
    if (text.size >= sizeof chunk && (((halves)flags)[0] | ((halves)flags)[1]) == 0)
        return false;
    for (size_t at = 0; at < text.size; at++)
        if (field_style.special[text.data[at]])
            return true;
    return false;
}

static uint8_t *write_quoted(uint8_t *out, struct span text, uint8_t quote, uint8_t escape)
{
    *out++ = quote;
    for (size_t i = 0; i < text.size; i++) {
        *out = escape;
        out += text.data[i] == quote || text.data[i] == escape;
        *out++ = text.data[i];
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

bool field_is_plain(struct span text)
{
    return !is_mistakable(text) && !has_special(text);
}

const char *field_append_text(struct buffer *out, struct span text)
{
    bool plain = field_is_plain(text);
    if (!plain && !field_style.escape)
        return "a value cannot be written without escapes, so the table must not have ESCAPE 'OFF'";
    uint8_t *room = buffer_reserve(out, (plain ? 1 : field_style.csv ? 2 : 4) * text.size + 2);
    if (!room)
        return FIELD_NO_MEMORY;
    const uint8_t *end = plain ? mempcpy(room, text.data, text.size)
                         : field_style.csv
                             ? write_quoted(room, text, field_style.quote, field_style.escape)
                             : write_escaped(room, text);
    buffer_commit(out, (size_t)(end - room));
    return NULL;
}

const char *field_append_item(struct buffer *out, struct span text)
{
    uint8_t *room = buffer_reserve(out, 2 * text.size + 2);
    if (room)
        buffer_commit(out, (size_t)(write_quoted(room, text, '"', '\\') - room));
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
