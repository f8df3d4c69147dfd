#include "net/address.h"

#include "base/text.h"

bool address_parse(struct address *address, const char *text, size_t size)
{
    bool bracketed = *text == '[';
    const char *end = text + size, *host = text + bracketed;
    size_t length = strcspn(host, bracketed ? "]/@ " : ":/@ ");
    const char *port = host + length + (bracketed && host[length] == ']');
    if (length == 0 || length >= sizeof address->host ||
        (port < end && (*port != ':' || (size_t)(end - port) > sizeof address->port)))
        return false;
    text_copy(address->host, length + 1, host);
    if (port < end)
        text_copy(address->port, (size_t)(end - port), port + 1);
    int64_t number;
    return text_to_integer(address->port, 1, 65535, &number);
}
