#include "base/json.h"

#include "base/text.h"

static void pass(struct span *text, size_t size)
{
    *text = (struct span){text->data + size, text->size - size};
}

static bool is_one_of(uint8_t byte, const char *bytes)
{
    return byte && strchr(bytes, byte);
}

static void pass_spaces(struct span *text)
{
    while (text->size > 0 && is_one_of(*text->data, " \t\r\n"))
        pass(text, 1);
}

static bool take_byte(struct span *text, uint8_t byte)
{
    pass_spaces(text);
    bool found = text->size > 0 && *text->data == byte;
    pass(text, found);
    return found;
}

/* Empty if no whole value comes first. */
static struct span take_value(struct span *text)
{
    pass_spaces(text);
    size_t at = 0, depth = 0;
    bool quoted = false;
    for (; at < text->size; at++) {
        uint8_t byte = text->data[at];
        if (byte == '"')
            quoted = !quoted;
        else if (quoted)
            at += byte == '\\';
        else if (depth == 0 && is_one_of(byte, ",:]} \t\r\n"))
            break;
        else
            depth = depth + is_one_of(byte, "[{") - is_one_of(byte, "]}");
    }
    struct span value = {text->data, quoted || depth > 0 ? 0 : at};
    pass(text, value.size);
    return value;
}

struct json_walk json_enter(struct span text)
{
    bool is_object = take_byte(&text, '{');
    text.size *= is_object || take_byte(&text, '[');
    return (struct json_walk){text, .is_object = is_object};
}

bool json_next(struct json_walk *walk, struct span *key, struct span *value)
{
    struct span *rest = &walk->rest;
    if (take_byte(rest, walk->is_object ? '}' : ']')) {
        pass_spaces(rest);
        walk->is_whole = rest->size == 0;
        return false;
    }
    *key = walk->is_object ? take_value(rest) : span_of("");
    if (walk->is_object && (key->size < 2 || *key->data != '"' || !take_byte(rest, ':')))
        return false;
    *value = take_value(rest);
    return value->size > 0 &&
           (take_byte(rest, ',') || (rest->size > 0 && is_one_of(*rest->data, "]}")));
}

struct span json_member(struct span object, const char *key)
{
    struct span name, value;
    for (struct json_walk walk = json_enter(object); json_next(&walk, &name, &value);)
        if (name.size >= 2 && span_is((struct span){name.data + 1, name.size - 2}, key))
            return value;
    return span_of("");
}

/* The code of \uXXXX, or 0. */
static uint32_t take_code(struct span *text)
{
    if (text->size < 6 || !span_starts_with(*text, "\\u"))
        return 0;
    int high = text_hex_byte((const char *)text->data + 2);
    int low = text_hex_byte((const char *)text->data + 4);
    if (high < 0 || low < 0)
        return 0;
    pass(text, 6);
    return (uint32_t)(high << 8 | low);
}

static void append_utf8(struct buffer *out, uint32_t code)
{
    int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
    buffer_append_byte(out, (uint8_t)((more ? 0xFF80U >> more : 0) | code >> 6 * more));
    while (more-- > 0)
        buffer_append_byte(out, (uint8_t)(0x80 | (code >> 6 * more & 0x3F)));
}

const char *json_string(struct span value, struct buffer *scratch)
{
    static const char LETTERS[] = "bfnrt", CONTROLS[] = "\b\f\n\r\t";
    buffer_clear(scratch);
    if (!take_byte(&value, '"'))
        return "";
    while (value.size > 1) {
        uint32_t code = take_code(&value);
        if (code >> 10 == 0xD800 >> 10)
            code = 0x10000 + ((code & 0x3FF) << 10 | (take_code(&value) & 0x3FF));
        if (code > 0) {
            append_utf8(scratch, code);
            continue;
        }
        bool escaped = *value.data == '\\';
        uint8_t byte = value.data[escaped];
        bool is_control = escaped && is_one_of(byte, LETTERS);
        buffer_append_byte(scratch,
                           is_control ? (uint8_t)CONTROLS[strchr(LETTERS, byte) - LETTERS] : byte);
        pass(&value, 1 + (size_t)escaped);
    }
    return buffer_text(scratch);
}
