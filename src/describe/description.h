/* What `describe` has found out about some files. The caller takes a sample of each, and the
 * steps of description_guess() fill in the rest:
 *
 *   code_page.c  the encoding
 *   dialect.c    the delimiter and the quoting, by scoring.c
 *   layout.c     titles and the header, by preamble.c; footers and blank lines
 *   row_faults.c checks every sampled row against that
 *   columns.c    names and types, by kinds.c
 *   statement.c  prints it
 *
 * For Parquet and Arrow the sample is their schemas, and schemas.c stands for the four guesses.
 * For JSON Lines, json_lines.c stands for the last three.
 *
 * Running out of memory ends the program, so that guesses need not be able to fail. */
#pragma once

#include "base/allocation.h"
#include "base/bytes.h"
#include "base/text.h"
#include "rows/file_delimiter.h"
#include "wire/table_options.h"
#include "wire/url_text.h"

enum { SAMPLED_FILE_LIMIT = 100 };

enum { DOUBLE_QUOTES = 1, SINGLE_QUOTES = 2 };

struct sampled_row {
    struct span text; /* with its terminator */
    uint64_t line;
    size_t width;    /* 0 for a blank line */
    unsigned quotes; /* the kinds that enclose any of its fields */
    bool has_stray_quote;
};

struct sampled_file {
    char *name;
    struct buffer start;
    struct buffer end; /* empty if `start` is all that was seen */
    bool ended;
    uint64_t first_line;

    /* From layout.c. */
    struct sampled_row header, second_header; /* of no width where there is none */
    struct sampled_row *rows;                 /* the data of `start` */
    size_t row_count;
};

struct described_column {
    char *name; /* in the files' encoding; empty without a header */
    struct short_text type;
    char *note; /* or NULL */
    bool is_folder, has_values;
    unsigned date_orders; /* of its dates such as 01/02/2024, the kinds that all could be */
};

/* What a wrong guess could drop or change rows by. */
enum doubt {
    DOUBT_HEADER,
    DOUBT_TITLE,
    DOUBT_FOOTER,
    DOUBT_BLANKS,
    DOUBT_DELIMITER,
    DOUBT_ESCAPE,
    DOUBT_NULL,
    DOUBT_ENCODING,
    DOUBT_WIDTH,
    DOUBT_COUNT
};

/* What the user has settled, beside the table options. Zero leaves each to be guessed. */
struct chosen {
    enum table_switch header, csv, fills_missing;
    uint8_t quote, escape;
    const char *null, *encoding;
    bool title, footer; /* the option is given, though it may be 0 */
};

struct description {
    const char *origin, *target; /* of the LOCATION: up to the port, and from the slash on */
    const char *transform;       /* or NULL */
    struct chosen chosen;
    struct table_options given; /* in the URL */
    struct buffer added;        /* the options that the files need besides, each after an `&` */
    struct buffer notes;        /* SQL comments */
    unsigned doubts;            /* a bit for each that they name */

    struct sampled_file files[SAMPLED_FILE_LIMIT];
    size_t file_count;
    bool saw_all_files;

    const char *encoding; /* as the database names it */
    const char *charset;  /* as iconv(3) does */
    struct row_format format;
    const char *null;      /* what stands for NULL */
    uint8_t own_delimiter; /* the files', if it is one byte */
    size_t width;          /* of most rows; from layout.c on, of the widest */
    bool is_columnar, has_header, fills_missing;
    size_t kept_blanks;    /* empty lines that blank=keep makes rows, which the sample lacks */
    bool lacks_first_name; /* as R's header does, above its row names */
    bool has_moved_header; /* the line that HEADER drops is not that of the names */
    struct described_column *columns, *keys; /* the keys are those of JSON Lines */
    size_t column_count, key_count;
};

MUST_USE bool description_guess(struct description *description, struct error *error);
void description_drop_sample(struct description *description);
void description_free(struct description *description);

void code_page_guess(struct description *description);
/* False, with nothing changed, if they are not JSON Lines. */
bool json_lines_describe(struct description *description);
void dialect_guess(struct description *description);
void layout_guess(struct description *description);
/* Sets the width, and takes out the rows that cannot be split. */
void row_faults_note(struct description *description);
MUST_USE bool columns_guess(struct description *description, struct error *error);
bool schemas_are_sampled(const struct description *description);
/* True if it has added one, with which the sample must be taken again. */
bool schemas_add_option(struct description *description);
MUST_USE bool schemas_describe(struct description *description, struct error *error);

/* Adds a comment. Any text may be passed; it is escaped. */
void description_note(struct description *description, const char *format, ...) PRINTF_LIKE(2, 3);
void description_doubt(struct description *description, enum doubt doubt, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Adds a comment that the row has this `fault`, and quotes it. */
void description_note_row(struct description *description, const struct sampled_file *file,
                          const struct sampled_row *row, const char *fault);
void description_add_option(struct description *description, const char *name, const char *value);
/* The start of the first file, unless that may hold no more than a header. */
struct span description_best_sample(const struct description *description);
/* Turns TEXT without escapes into CSV with a quote that the text lacks, which means the same. */
void description_make_csv(struct row_format *format, struct span text);
/* Adds the option columns, unless it was given, and what it needs if some file lacks a column. */
void description_name_columns(struct description *description, bool is_lacked);
/* Adds the option delimiter, unless it goes without saying. */
void description_name_delimiter(struct description *description);
