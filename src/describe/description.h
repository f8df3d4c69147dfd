/* What `describe` has found out about some files. The caller takes a sample of each, and the
 * steps of description_guess() fill in the rest:
 *
 *   code_page.c  the encoding
 *   dialect.c    the delimiter and the quoting
 *   layout.c     titles, footers, blank lines and the header
 *   columns.c    names and types, by kinds.c
 *   statement.c  prints it
 *
 * For Parquet and Arrow the sample is their schemas, and schemas.c stands for the four guesses.
 *
 * Running out of memory ends the program, so that guesses need not be able to fail. */
#pragma once

#include "base/bytes.h"
#include "base/text.h"
#include "rows/scan.h"
#include "wire/table_options.h"

enum { SAMPLED_FILE_LIMIT = 100 };

struct sampled_row {
    struct span text; /* with its terminator */
    uint64_t line;
    size_t width; /* 0 for a blank line */
    bool has_quotes, has_stray_quote;
};

struct sampled_file {
    char *name;
    struct buffer start;
    struct buffer end; /* empty if `start` is all that was seen */
    bool ended;
    uint64_t first_line;

    /* From layout.c. */
    struct sampled_row *rows; /* of `start`: neither blank, nor title, nor footer */
    size_t row_count;
};

struct described_column {
    char *name; /* in the files' encoding; NULL without a header */
    struct short_text type;
    char *note; /* or NULL */
};

struct description {
    const char *origin, *target; /* of the LOCATION: up to the port, and from the slash on */
    const char *transform;       /* or NULL */
    bool header_given;
    struct table_options given; /* in the URL */
    struct buffer added;        /* the options that the files need besides, each after an `&` */
    struct buffer notes;        /* SQL comments */

    struct sampled_file files[SAMPLED_FILE_LIMIT];
    size_t file_count;
    bool saw_all_files;

    const char *encoding; /* as the database names it */
    const char *charset;  /* as iconv(3) does */
    struct row_format format;
    const char *null; /* what stands for NULL */
    size_t width;
    bool has_header;
    struct described_column *columns;
    size_t column_count;
};

MUST_USE bool description_guess(struct description *description, struct error *error);
void description_drop_sample(struct description *description);
void description_free(struct description *description);

void code_page_guess(struct description *description);
void dialect_guess(struct description *description);
void layout_guess(struct description *description);
MUST_USE bool columns_guess(struct description *description, struct error *error);
bool schemas_are_sampled(const struct description *description);
/* True if it has added one, with which the sample must be taken again. */
bool schemas_add_option(struct description *description);
MUST_USE bool schemas_describe(struct description *description, struct error *error);
void statement_write(const struct description *description, struct buffer *out);

/* Returns `memory`, unless that is NULL. */
void *description_need(void *memory);
/* Adds a comment. Any text may be passed; it is escaped. */
void description_note(struct description *description, const char *format, ...) PRINTF_LIKE(2, 3);
/* Adds the option columns, unless it was given, and what it needs if some file lacks a column. */
void description_name_columns(struct description *description, bool is_lacked);
/* Adds the option delimiter, unless it goes without saying. */
void description_name_delimiter(struct description *description);
/* The start of a row, to quote in a comment. */
struct excerpt {
    char text[100];
};
struct excerpt description_excerpt(struct span row);
