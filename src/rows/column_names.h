/* Compares the names in two headers, whatever their letter case, quotes and spaces. No I/O. */
#pragma once

#include "base/bytes.h"
#include "rows/scan.h"

/* The request may lack the table's delimiter, so each likely one is tried besides the format's. */
#define NAME_DELIMITERS ",|;\t\1\2\37~^:#!\246"

/* Hashes of the names in their order, and for each delimiter in any order. */
struct column_names {
    uint64_t in_order, in_any_order[sizeof NAME_DELIMITERS];
};

enum names_relation { NAMES_SAME, NAMES_REORDERED, NAMES_OTHER };

/* `header` is without its terminator. */
struct column_names column_names_of(const struct row_format *format, const uint8_t *header,
                                    size_t size);
enum names_relation column_names_compare(const struct column_names *a,
                                         const struct column_names *b);
/* Equal for rows that have the same names in any order, between the format's delimiters. */
uint64_t column_names_hash(const struct row_format *format, struct span row);
/* Equal for names that column_name_is() takes for the same. */
uint64_t column_name_hash(const struct row_format *format, struct span text);
/* Whether `text` is this name, in any letter case and whatever spaces surround it. */
bool column_name_is(const struct row_format *format, struct span text, const char *name);
/* The same for two names in UTF-8. */
bool column_names_are_alike(const char *a, const char *b);
