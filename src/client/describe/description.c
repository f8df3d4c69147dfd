#include "client/describe/description.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"

void *description_need(void *memory)
{
    if (memory)
        return memory;
    fputs("gpfdist-client: out of memory\n", stderr);
    exit(1);
}

void description_note(struct description *description, const char *format, ...)
{
    char text[2 * KIB];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    buffer_append_text(&description->notes, "-- ");
    text_append_printable(&description->notes, text);
    buffer_append_byte(&description->notes, '\n');
}

struct excerpt description_excerpt(struct span row)
{
    struct excerpt excerpt;
    size_t size = 0, limit = sizeof excerpt.text - sizeof "...";
    while (size < row.size && size < limit && row.data[size] != '\r' && row.data[size] != '\n')
        size++;
    snprintf(excerpt.text, sizeof excerpt.text, "%.*s%s", (int)size, (const char *)row.data,
             size == limit ? "..." : "");
    return excerpt;
}
