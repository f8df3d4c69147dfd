/* One way to split text into fields: a delimiter, and its quotes and escapes. */
#pragma once

#include "rows/file_delimiter.h"

#include "base/allocation.h"

/* How well rows agree with the table that exists. A better fit outweighs a score. */
enum table_fit {
    FIT_NONE,
    FIT_WIDTH,  /* and the types */
    FIT_STATED, /* those, with the stated format's own delimiter */
    FIT_NAMES,
};

/* Below this, a delimiter is common in values too, and needs typed columns to win. */
#define STRONG_PRIOR 0.9

struct dialect {
    struct row_format format;
    char file_delimiter[FILE_DELIMITER_LIMIT + 1]; /* empty unless the server must rewrite it */
    double prior;                                  /* how likely its delimiter is, up to 1 */
    bool is_dump;                                  /* the text has \N, and likely escapes */

    /* From scoring.h. */
    size_t width;         /* of most rows */
    size_t faults;        /* rows that would not load as they were written */
    size_t false_quotes;  /* see dialect_rewrite() */
    unsigned quotes;      /* the enum row_quotes of all rows */
    unsigned left_quotes; /* the kinds that look like quoting, and would stay in the values */
    bool quotes_all_text; /* and no number, as some writers do */
    enum table_fit fit;
    double score;
};

/* The file's. */
struct delimiter {
    char text[FILE_DELIMITER_LIMIT + 1];
};
struct delimiter dialect_delimiter(const struct dialect *dialect);
/* The same if it is one byte of ASCII, and otherwise 0. */
uint8_t dialect_own_delimiter(const struct dialect *dialect);
/* By its delimiter. */
bool dialect_is_usually_csv(const struct dialect *dialect);
/* Appends the text as a segment would get it. If it `is_cut`, its last field may be left out.
 * Returns how many fields start with a quote that is then data. */
size_t dialect_rewrite(const struct dialect *dialect, struct span text, bool is_cut,
                       struct buffer *out);
bool dialect_is_better(const struct dialect *dialect, const struct dialect *other);

/* Turns TEXT without escapes into CSV with a quote that the text lacks, which means the same. */
void format_make_csv(struct row_format *format, struct span text);
/* Whether that has been done. */
bool format_has_unused_quote(const struct row_format *format);
