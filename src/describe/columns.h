/* The columns of some files, and the FORMAT in which a table gets them. Text, JSON Lines and
 * columnar files all end in this. */
#pragma once

#include "base/text.h"
#include "describe/advice.h"
#include "wire/table_options.h"

struct described_column {
    char *name; /* in the files' encoding; empty without a header */
    struct short_text type;
    char *note; /* or NULL */
    bool is_folder;
    bool is_lacked;          /* by some file */
    unsigned kind;           /* of rows/kinds.h, if the type was guessed from values */
    unsigned traits;         /* FIELD_FILLED and FIELD_NULL_TRAITS, of the sampled values */
    unsigned assumed_absent; /* the traits that would change what stands for NULL */
    unsigned date_orders;    /* that some of its dates rule out; see rows/dates.h */
};

struct format_clause {
    struct row_format rows;
    const char *null, *encoding;
    bool has_header, fills_missing;
};

/* With tabs and \N, as COPY writes it by default. */
static inline bool format_clause_is_plain_text(const struct format_clause *format)
{
    return format->rows.delimiter == '\t' && strcmp(format->null, "\\N") == 0;
}

enum file_sort { SORT_DELIMITED, SORT_JSON_LINES, SORT_COLUMNAR };

/* Zero it to begin. */
struct columns {
    enum file_sort sort;
    struct format_clause format;
    const char *charset; /* of the names, as iconv(3) has it */
    struct described_column *list;
    size_t count;
    bool has_names;
    bool go_by_name; /* the option columns finds them in each file */

    struct described_column *keys; /* of JSON Lines */
    size_t key_count;
    struct string_list unreadable; /* the names of a columnar file's that are left out */
    struct buffer signatures;      /* of uint64_t: the files', for a private server */
};

/* It may move the others. */
struct described_column *columns_add(struct columns *columns, const char *name);
/* In UTF-8, and as long as they are. */
struct string_list columns_own_names(const struct columns *columns);
/* Adds the option columns, unless it was given, and what that needs. */
void columns_go_by_name(struct columns *columns, const struct table_options *given,
                        struct advice *advice);
void columns_clear_list(struct columns *columns);
void columns_free(struct columns *columns);
