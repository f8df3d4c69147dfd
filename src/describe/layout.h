/* Finds what is not data: titles, headers, footers and blank lines. What an option would drop is
 * quoted in a note, since no check could tell it from a damaged row. */
#pragma once

#include "describe/advice.h"
#include "describe/dialect.h"
#include "describe/hints.h"
#include "describe/rows.h"
#include "describe/sample.h"

/* It points into the sample. */
struct file_rows {
    const char *name;
    struct sampled_row header, second_header; /* of no width where there is none */
    struct row_list data;
};

struct layout {
    struct file_rows *files;
    size_t file_count;
    bool has_header;
    bool trusts_table;            /* a row that fits it is no footer */
    bool has_moved_header;        /* the line that HEADER drops is not that of the names */
    bool has_title, skips_blanks; /* by options that it has added */
    size_t title_fields;          /* the most of any file; see title_count_fields() */
    size_t kept_blanks;           /* empty lines that are rows, which `data` lacks */
    unsigned last_rows;           /* the traits of the files' last rows of data */
};

struct layout_input {
    const struct sample *sample;
    const struct hints *hints;
    const struct dialect *dialect;
    const char *charset;
    bool is_stated; /* the format is */
};

struct layout layout_guess(const struct layout_input *input, struct advice *advice);
void layout_free(struct layout *layout);
