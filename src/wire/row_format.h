/* What a request says about where its table's rows end. */
#pragma once

#include <string.h>

#include "base/status.h"

enum { ROW_TERMINATOR_LIMIT = 1024 };

struct row_format {
    bool csv;
    uint8_t quote, escape; /* CSV only */
    size_t terminator_size;
    uint8_t terminator[ROW_TERMINATOR_LIMIT];
};

static inline void row_format_set_terminator(struct row_format *format, const char *text)
{
    format->terminator_size = strlen(text);
    memcpy(format->terminator, text, format->terminator_size);
}
