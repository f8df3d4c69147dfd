/* What a request says about where its table's rows and fields end. */
#pragma once

#include "base/status.h"

enum { ROW_TERMINATOR_LIMIT = 1024 };

/* Encodings in which the second byte of a character can look like ASCII. */
enum byte_pairs { PAIRS_NONE, PAIRS_SHIFT_JIS, PAIRS_CHINESE };

struct row_format {
    bool csv;
    uint8_t quote, escape; /* TEXT has no quote, and its escape protects only a delimiter */
    size_t terminator_size;
    uint8_t terminator[ROW_TERMINATOR_LIMIT];

    /* From the table's options. */
    uint8_t delimiter;
    enum byte_pairs pairs;
};

/* PostgreSQL's CSV with its default options. */
#define PLAIN_CSV                                \
    {                                            \
        true, '"', '"', 1, "\n", ',', PAIRS_NONE \
    }

static inline void row_format_set_terminator(struct row_format *format, const char *text)
{
    format->terminator_size = strlen(text);
    memcpy(format->terminator, text, format->terminator_size);
}

/* A TEXT table with ESCAPE 'OFF' sends the word's first letter as its escape. */
static inline bool row_format_lacks_escape(const struct row_format *format)
{
    return !format->csv && (format->escape | 0x20) == 'o';
}
