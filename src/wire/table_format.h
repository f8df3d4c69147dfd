/* The table's format, from X-GP-CSVOPT and X-GP-LINE-DELIM-*. */
#pragma once

#include "rows/row_format.h"

struct table_format {
    struct row_format rows;
    bool terminator_named, header_row;
};

/* Fills a zeroed `table` from the values of the three headers, each of which may be NULL. */
MUST_USE enum status table_format_parse(struct table_format *table, const char *csvopt,
                                        const char *delimiter, const char *delimiter_length,
                                        struct error *error);
