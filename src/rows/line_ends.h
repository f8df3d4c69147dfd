/* Detects and converts the line ends of a file whose table names no terminator. No I/O. */
#pragma once

#include "rows/scan.h"

enum line_end { LINE_END_UNKNOWN, LINE_END_LF, LINE_END_CR, LINE_END_CRLF };

/* The bytes of a line end; LF when unknown. */
const char *line_end_text(enum line_end style);

/* Zero it to begin, but for the first two. */
struct line_end_search {
    bool after_header;    /* the first line is dropped, so the second decides between LF and CRLF */
    uint64_t title_lines; /* in which quotes are only text */
    enum line_end header_style;
    size_t position;
    struct quote_state quotes;
    bool saw_cr;
};

/* Goes on through the start of a file. UNKNOWN asks for more, or with `last` means one line. */
enum line_end line_ends_detect(const struct row_format *format, const uint8_t *data, size_t size,
                               bool last, struct line_end_search *search);

struct line_end_conversion {
    enum line_end from, to;
    struct quote_state quotes;
    bool held_cr;
    bool stray_cr; /* a CR inside a value would become a line end; the output is not usable */
};

/* `out` needs room for 2 * size + 2 bytes. A size of 0 ends the file. Returns the bytes made. */
size_t line_ends_convert(const struct row_format *format, struct line_end_conversion *conversion,
                         const uint8_t *data, size_t size, uint8_t *out);
