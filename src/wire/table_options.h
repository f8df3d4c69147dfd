/* The options at the end of a table's LOCATION, as in `?skip=2&footer=1`. No I/O. */
#pragma once

#include "base/string_list.h"
#include "rows/row_format.h"

enum table_switch { SWITCH_UNSET, SWITCH_OFF, SWITCH_ON };
enum header_rule { HEADERS_USUAL, HEADERS_SAME, HEADERS_ANY };
enum write_mode { MODE_UNSET, MODE_APPEND, MODE_NEW, MODE_REPLACE };

enum table_encoding {
    ENCODING_UNSET,
    ENCODING_UTF8,
    ENCODING_UTF16LE,
    ENCODING_UTF16BE,
    ENCODING_UTF32LE,
    ENCODING_UTF32BE,
    ENCODING_SHIFT_JIS,
    ENCODING_GBK,
    ENCODING_GB18030,
    ENCODING_BIG5,
};

/* Share number `index`, from 0, of `count`. Both are 0 for the whole. */
struct part {
    uint64_t index, count;
};

/* A zeroed struct has none set. */
struct table_options {
    /* Reading */
    int64_t skip, footer;
    enum table_switch skips_blanks, allows_missing, verbatim;
    struct string_list columns;
    uint8_t delimiter;
    char *file_delimiter;
    enum table_switch drops_zeros;
    enum header_rule headers;
    enum table_encoding encoding;
    char *member;
    struct part part;
    enum table_switch nulls_absent, binary_as_text, lists_as_arrays, durations_as_intervals;

    /* Writing */
    char *header;
    enum write_mode mode;
    int64_t roll;
    enum table_switch makes_folders;
};

/* The last `?` in an undecoded target that `name=` follows, or NULL. */
char *table_options_find(char *target);
/* The option that undecoded `text` starts with, or NULL. With `roughly` it may be misspelt. */
const char *table_options_first(const char *text, bool roughly);
/* Fills a zeroed struct from the undecoded text after the `?`. Free it even after a failure. */
MUST_USE enum status table_options_parse(struct table_options *options, const char *text,
                                         bool writing, struct error *error);
/* Sets one option from its decoded value, which it may change. */
MUST_USE enum status table_options_set(struct table_options *options, const char *name, char *value,
                                       struct error *error);
enum option_scope { FOR_ANYTHING, FOR_TEXT, FOR_FILES, FOR_CONVERTER };
/* The first option for only that, which is not at its default; or NULL. */
const char *table_options_find_used(const struct table_options *options, enum option_scope scope);
/* Adds a flag for each choice that gpfdist-convert must know of. False without memory. */
MUST_USE bool table_options_add_flags(const struct table_options *options,
                                      struct string_list *words);
void table_options_free(struct table_options *options);

/* Gives the format its delimiter and its pairs. */
void table_options_apply(const struct table_options *options, struct row_format *format);
