/* Judges one way to read some text, title and header included, by how regular and how well typed
 * its table is, and by the table that exists. */
#pragma once

#include "describe/dialect.h"
#include "describe/hints.h"

struct trial_text {
    struct span text;
    bool is_cut; /* its last row may not be whole */
};

/* What dialects are tried on. */
struct trial {
    const struct trial_text *texts; /* the first is the start of a file */
    size_t text_count;
    const struct hints *hints;
    const char *charset;
    struct row_format format; /* its terminator and its pairs */
    bool is_stated;           /* the format is, by a flag or a suffix */
};

void dialect_score(struct dialect *dialect, const struct trial *trial);
