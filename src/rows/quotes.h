/* Tells a CSV record that really is long from rows that a stray quote has joined. */
#pragma once

#include "rows/scan.h"

/* Progress through one record. Zero it to begin. Lines count from the record's first, as 0. */
struct quote_audit {
    size_t position;
    uint64_t lines;
    uint64_t open_line;    /* where the latest quoted stretch opened */
    uint64_t stray_line;   /* where the first suspect stretch opened */
    uint64_t joining_line; /* where the first stretch that spans lines opened */
    struct quote_state quotes;
    bool just_closed;
    bool stray;       /* a quote opened just after, or closed just before, a letter or digit */
    bool spans_lines; /* a line ended inside quotes */
    bool double_byte; /* what escaped a quote may have been the second byte of a character */
};

void quotes_audit(const struct row_format *format, const uint8_t *record, size_t size,
                  struct quote_audit *audit);
/* Audits whole rows afresh. True if a stray or unclosed quote joins lines among them, and then
 * `*line` is its line. */
bool quotes_join_lines(const struct row_format *format, const uint8_t *rows, size_t size,
                       uint64_t *line);

/* Whether whole rows would end inside quotes if they were Shift-JIS, GBK or Big5, where the second
 * byte of a character can be a backslash. */
bool quotes_open_if_double_byte(const struct row_format *format, const uint8_t *rows, size_t size);
