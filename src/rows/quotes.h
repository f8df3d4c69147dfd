/* Tells a CSV record that really is long from rows that a stray quote has joined. */
#pragma once

#include "rows/scan.h"

/* Progress through one record. Zero it to begin. Lines count from the record's first, as 0. */
struct quote_audit {
    size_t position;
    uint64_t lines;
    uint64_t open_line;  /* where the latest quoted stretch opened */
    uint64_t stray_line; /* where the first suspect stretch opened */
    bool quoted, escaped, just_closed;
    bool stray;       /* a quote opened just after, or closed just before, a letter or digit */
    bool spans_lines; /* a line ended inside quotes */
};

void quotes_audit(const struct row_format *format, const uint8_t *record, size_t size,
                  struct quote_audit *audit);
