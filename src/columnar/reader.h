/* The one interface of Parquet and Arrow files: their columns, and then rows for PostgreSQL, a
 * group at a time. A group is one of Parquet's row groups, or one of Arrow's record batches. */
#pragma once

#include "base/string_list.h"
#include "columnar/print/scalars.h"

struct columnar_reader;

struct columnar_methods {
    /* Moves on to new columns, which come first, or to the next group. END after the last. A group
     * need not be written, but one that is begun must be whole before this is called. */
    enum status (*next)(struct columnar_reader *reader, struct error *error);
    /* After new columns: what to write, with no column twice. The picks must stay. */
    enum status (*choose)(struct columnar_reader *reader, const struct pick *picks, size_t count,
                          struct error *error);
    /* Appends rows of the group until `out` has `enough` bytes. END once the group is whole. */
    enum status (*write_rows)(struct columnar_reader *reader, struct buffer *out, size_t enough,
                              struct error *error);
    void (*close)(struct columnar_reader *reader);
};

/* What is known of the program that wrote a file. */
struct writer_facts {
    char zone[64];         /* empty if it is not known */
    bool shows_own_zone;   /* it stores INT96 in UTC, but shows the clock times of that zone */
    bool leaves_text_bare; /* its strings have no annotation */
    bool has_null_folders; /* key=NULL stands for NULL */
};

struct columnar_reader {
    const struct columnar_methods *methods;
    struct value_options options; /* the owner may set them before the first step */
    struct writer_facts writer;
    bool has_new_columns; /* and is not at a group */
    const struct column_info *columns;
    size_t column_count;
    uint64_t rows_before;         /* the group */
    uint64_t position, group_end; /* roughly, in bytes of the file */
};

/* Gives each name's pick the place of its column, or NO_PLACE. The very spelling wins, and several
 * of one name are matched in their order. With `any_case`, a name that is left must be among the
 * other columns at most once, in any letter case. */
MUST_USE enum status columnar_match(const struct column_info *columns, size_t count,
                                    const struct string_list *names, bool any_case,
                                    struct pick *picks, struct error *error);
MUST_USE enum status columnar_write_header(const struct string_list *names, struct buffer *out,
                                           struct error *error);
