#include "wire/http.h"

#include "config/version.h"

size_t http_head_size(const uint8_t *data, size_t size, size_t *searched)
{
    while (*searched < size) {
        const uint8_t *line_feed = memchr(data + *searched, '\n', size - *searched);
        if (!line_feed)
            break;
        size_t at = (size_t)(line_feed - data);
        *searched = at + 1;
        if ((at >= 1 && data[at - 1] == '\n') ||
            (at >= 2 && data[at - 1] == '\r' && data[at - 2] == '\n'))
            return at + 1;
    }
    *searched = size;
    return 0;
}

char *http_next_line(struct http_lines *lines)
{
    char *line = lines->next, *end = memchr(line, '\n', (size_t)(lines->end - line));
    if (!end)
        return NULL;
    lines->next = end + 1;
    if (end > line && end[-1] == '\r')
        end--;
    *end = '\0';
    return end == line ? NULL : line;
}

char *http_split_header(char *line)
{
    char *value = line + strcspn(line, ": \t");
    if (*value != ':' || value == line)
        return NULL;
    *value++ = '\0';
    value += strspn(value, " \t");
    for (char *end = value + strlen(value); end > value && (end[-1] == ' ' || end[-1] == '\t');)
        *--end = '\0';
    return value;
}

void http_begin_reply(struct buffer *out, int code, const char *reason)
{
    buffer_printf(out, "HTTP/1.0 %d ", code);
    for (const uint8_t *byte = (const uint8_t *)reason; *byte; byte++)
        if (*byte >= 0x20 && *byte != 0x7F)
            buffer_append_byte(out, *byte);
    buffer_append_text(out, "\r\nExpires: 0\r\n"
                            "X-GPFDIST-VERSION: " GPFDIST_VERSION "\r\n"
                            "Cache-Control: no-cache\r\n");
}

void http_append_page(struct buffer *out, int code, const char *reason, const char *type,
                      const void *body, size_t size)
{
    http_begin_reply(out, code, reason);
    buffer_printf(out, "Content-type: %s\r\nContent-length: %zu\r\nConnection: close\r\n\r\n", type,
                  size);
    buffer_append(out, body, size);
}
