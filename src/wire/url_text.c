#include "wire/url_text.h"

static void append_byte(struct buffer *out, uint8_t byte)
{
    bool is_digit = byte >= '0' && byte <= '9';
    bool is_letter = (byte | 0x20) >= 'a' && (byte | 0x20) <= 'z';
    if (is_digit || is_letter || byte == '_' || byte == '-')
        buffer_append_byte(out, byte);
    else
        buffer_printf(out, "%%%02X", byte);
}

void url_append_encoded(struct buffer *out, const char *text)
{
    for (; *text; text++)
        append_byte(out, (uint8_t)*text);
}

void url_append_option(struct buffer *out, const char *name, const char *value)
{
    buffer_printf(out, "&%s=", name);
    url_append_encoded(out, value);
}

void url_append_column(struct buffer *out, size_t place, const char *name)
{
    bool needs_quotes = strpbrk(name, ",\"") != NULL;
    buffer_append_text(out, place == 0 ? "&columns=" : "%2C");
    if (needs_quotes)
        append_byte(out, '"');
    /* The option takes no empty name, and ignores the spaces around one. */
    for (const char *next = *name ? name : " "; *next; next++) {
        if (*next == '"')
            append_byte(out, '"');
        append_byte(out, (uint8_t)*next);
    }
    if (needs_quotes)
        append_byte(out, '"');
}

static bool is_named(const char *option, const char *name)
{
    return strcspn(option, "=&") == strlen(name) && strncmp(option, name, strlen(name)) == 0;
}

void url_append_options_except(struct buffer *out, const char *options, const char *const *names)
{
    for (options += strspn(options, "&"); *options; options += strspn(options, "&")) {
        size_t length = strcspn(options, "&");
        const char *const *name = names;
        while (*name && !is_named(options, *name))
            name++;
        if (!*name)
            buffer_printf(out, "&%.*s", (int)length, options);
        options += length;
    }
}

bool url_has_option(const char *options, const char *name)
{
    for (options += strspn(options, "&"); *options; options += strspn(options, "&")) {
        if (is_named(options, name))
            return true;
        options += strcspn(options, "&");
    }
    return false;
}
