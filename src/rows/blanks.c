#include "rows/blanks.h"

size_t blank_size(const struct row_format *format, const uint8_t *data, size_t size)
{
    size_t length = format->terminator_size;
    if (size >= length && memcmp(data, format->terminator, length) == 0)
        return length;
    bool covers_crlf = length == 1 && format->terminator[0] == '\n';
    return covers_crlf && size >= 2 && data[0] == '\r' && data[1] == '\n' ? 2 : 0;
}

size_t blank_find(const struct row_format *format, const uint8_t *data, size_t from, size_t size)
{
    uint8_t last = format->terminator[format->terminator_size - 1];
    while (from < size) {
        const uint8_t *found = memchr(data + from, last, size - from);
        if (!found)
            break;
        from = (size_t)(found - data) + 1;
        if (blank_size(format, data + from, size - from) > 0)
            return from;
    }
    return size;
}
