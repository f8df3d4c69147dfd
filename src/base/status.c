#include "base/status.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

PRINTF_LIKE(4, 0)
static void fill(struct error *error, int code, const char *reason, const char *format,
                 va_list arguments)
{
    char text[ERROR_TEXT_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    error->code = code;
    text_copy(error->reason, sizeof error->reason, reason ? reason : text);
    text_copy(error->text, sizeof error->text, text);
}

enum status error_set(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fill(error, 500, NULL, format, arguments);
    va_end(arguments);
    return STATUS_ERROR;
}

enum status error_refuse(struct error *error, int code, const char *reason, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fill(error, code, reason, format, arguments);
    va_end(arguments);
    return STATUS_ERROR;
}

void error_print(const char *program, const struct error *error)
{
    struct buffer text = {0};
    text_append_printable(&text, error->text);
    fprintf(stderr, "%s: %s\n", program, buffer_text(&text));
    buffer_free(&text);
}

enum status error_no_memory(struct error *error)
{
    return error_set(error, "out of memory");
}
