/* What is known before any guess: the user's flags and options, and the table if it exists. */
#pragma once

#include "wire/table_options.h"

/* What the user has settled, beside the table options. Zero leaves each to be guessed. */
struct chosen {
    enum table_switch header, csv, fills_missing;
    uint8_t quote, escape;
    const char *null, *encoding;
    bool title, footer; /* the option is given, though it may be 0 */
};

/* The escape that stands for ESCAPE 'OFF'; see row_format_lacks_escape(). */
enum { ESCAPE_OFF = 'o' };

enum value_class {
    CLASS_TEXT, /* any text may be a value, even \N or none at all */
    CLASS_NUMBER,
    CLASS_DATE,
    CLASS_TRUTH,
    CLASS_OTHER,
};

struct known_column {
    const char *name; /* in UTF-8 */
    enum value_class class;
};

struct known_columns {
    struct known_column *list;
    size_t count;
};

/* It has no columns if it does not exist. */
struct known_table {
    struct known_columns all;
    struct known_columns in_order; /* those that fields without names go to */
    bool order_is_chosen;          /* by the user, who may have named only some of the files' */
};

struct hints {
    struct chosen chosen;
    struct table_options given;
    struct known_table table;
};
