#include "base/status.h"

#include <stdarg.h>

PRINTF_LIKE(4, 0)
static void fill(struct error *error, int code, const char *reason, const char *format,
                 va_list arguments)
{
    char text[ERROR_TEXT_SIZE];
    vsnprintf(text, sizeof text, format, arguments);
    error->code = code;
    error->advice = NULL;
    size_t length = strnlen(reason ? reason : text, sizeof error->reason - 1);
    memmove(error->reason, reason ? reason : text, length);
    error->reason[length] = '\0';
    memcpy(error->text, text, strlen(text) + 1);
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

enum status error_no_memory(struct error *error)
{
    return error_set(error, "out of memory");
}

void *memory_allocate(size_t size, struct error *error)
{
    void *memory = calloc(1, size);
    if (!memory)
        error_no_memory(error);
    return memory;
}
