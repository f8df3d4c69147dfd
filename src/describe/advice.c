#include "describe/advice.h"

#include <stdarg.h>

#include "wire/url_text.h"

PRINTF_LIKE(2, 0)
static void add_note(struct advice *advice, const char *format, va_list arguments)
{
    char text[2 * KIB];
    vsnprintf(text, sizeof text, format, arguments);
    buffer_append_text(&advice->notes, "-- ");
    text_append_printable(&advice->notes, text);
    buffer_append_byte(&advice->notes, '\n');
}

void advice_note(struct advice *advice, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add_note(advice, format, arguments);
    va_end(arguments);
}

void advice_doubt(struct advice *advice, enum doubt doubt, const char *format, ...)
{
    advice->doubts |= 1U << doubt;
    va_list arguments;
    va_start(arguments, format);
    add_note(advice, format, arguments);
    va_end(arguments);
}

void advice_note_row(struct advice *advice, const char *file, uint64_t line, struct span row,
                     const char *fault)
{
    advice_note(advice, "Line %" PRIu64 " of %s has %s:", line, file, fault);
    advice_note(advice, "  | %s", text_excerpt(row).text);
}

void advice_add_option(struct advice *advice, const char *name, const char *value)
{
    url_append_option(&advice->options, name, value);
}

void advice_free(struct advice *advice)
{
    buffer_free(&advice->options);
    buffer_free(&advice->notes);
    advice->doubts = 0;
}
