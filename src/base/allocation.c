#include "base/allocation.h"

#include <stdarg.h>

_Noreturn static void end_without_memory(void)
{
    fprintf(stderr, "%s: out of memory\n", program_invocation_short_name);
    exit(1);
}

void *allocated(void *memory)
{
    if (!memory)
        end_without_memory();
    return memory;
}

const char *text_of(struct buffer *buffer)
{
    const char *text = buffer_text(buffer);
    if (buffer->failed)
        end_without_memory();
    return text;
}

void words_add(struct string_list *words, const char *format, ...)
{
    char *word;
    va_list arguments;
    va_start(arguments, format);
    int size = vasprintf(&word, format, arguments);
    va_end(arguments);
    if (size < 0 || !string_list_add(words, word))
        end_without_memory();
}
