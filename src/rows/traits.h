/* What a field or a row has that a guess about its file could depend on. The same functions look at
 * a sample and at each row of the load, so the two cannot disagree. No I/O. */
#pragma once

#include "rows/fields.h"

enum field_trait {
    FIELD_FILLED = 1 << 0,

    /* What could stand for NULL. */
    FIELD_EMPTY = 1 << 1,
    FIELD_QUOTED_EMPTY = 1 << 2,
    FIELD_NULL_MARKER = 1 << 3, /* \N */
    FIELD_NULL_WORD = 1 << 4,

    /* Of the format's quote. */
    FIELD_QUOTE = 1 << 5,
    FIELD_STRAY_QUOTE = 1 << 6, /* it does not enclose the field, and the database would drop it */
    /* Of double quotes, if they are not the format's. */
    FIELD_OPENING_QUOTE = 1 << 7,
    FIELD_ENCLOSING_QUOTES = 1 << 8,

    /* Of backslashes, but for that of \N. */
    FIELD_ESCAPE = 1 << 9,         /* as a dump would write it */
    FIELD_ODD_BACKSLASH = 1 << 10, /* as none would */
    FIELD_END_MARKER = 1 << 11,
    FIELD_ESCAPED_LINE_END = 1 << 12,
    FIELD_QUOTED_BACKSLASHES = 1 << 13, /* two, in quotes */

    FIELD_ZERO_BYTE = 1 << 14,
    FIELD_NOT_ASCII = 1 << 15,

    /* These need more than the bytes, so field_traits() leaves them to its caller. */
    FIELD_DELIMITER_PART = 1 << 16, /* it starts with the character that the delimiter repeats */
    FIELD_OTHER_KIND = 1 << 17,     /* see kinds.h */
    FIELD_LOCAL_DATE = 1 << 18,     /* this and the next two: see dates.h */
    FIELD_TIME_OF_DAY = 1 << 19,
    FIELD_ZONE = 1 << 20,
    FIELD_DECIMAL_COMMA = 1 << 21, /* as in 45,38, which cannot stand between thousands */

    FIELD_NULL_TRAITS = FIELD_EMPTY | FIELD_QUOTED_EMPTY | FIELD_NULL_MARKER | FIELD_NULL_WORD,
    FIELD_QUOTE_TRAITS = FIELD_QUOTE | FIELD_STRAY_QUOTE,
    FIELD_OTHER_QUOTE_TRAITS = FIELD_OPENING_QUOTE | FIELD_ENCLOSING_QUOTES,
    FIELD_BACKSLASH_TRAITS = FIELD_ESCAPE | FIELD_ODD_BACKSLASH | FIELD_END_MARKER |
                             FIELD_ESCAPED_LINE_END | FIELD_QUOTED_BACKSLASHES,
    FIELD_DATE_TRAITS = FIELD_LOCAL_DATE | FIELD_TIME_OF_DAY | FIELD_ZONE,
    FIELD_VALUE_TRAITS = FIELD_OTHER_KIND | FIELD_DATE_TRAITS | FIELD_DECIMAL_COMMA,
};

enum row_trait {
    ROW_BLANK = 1 << 0,
    ROW_NARROW = 1 << 1,
    ROW_WIDE = 1 << 2,
    ROW_OTHER_LINE_END = 1 << 3,
    ROW_JOINED_LINES = 1 << 4, /* by a stray or unclosed quote */

    /* At the start of a file. */
    ROW_OTHER_SIGNATURE = 1 << 5, /* its names, types or folders are those of no sampled file */
    ROW_OF_NAMES = 1 << 6,        /* its first row of data has the table's names */
    ROW_OTHER_TITLE = 1 << 7,     /* it has more fields, or nothing follows it */
    ROW_MISPLACED_NAME = 1 << 8,  /* its header has one column's name in another's place */

    /* At its end. */
    ROW_OF_TOTALS = 1 << 9,
    ROW_OF_EMPTY_FIELDS = 1 << 10,
    ROW_END_MARKER = 1 << 11,
    ROW_OF_ONE_VALUE = 1 << 12,    /* in its first field */
    ROW_BLANK_IN_FOOTER = 1 << 13, /* which blank=skip keeps the option footer from counting */
    ROW_FOOTER_TRAITS = ROW_OF_TOTALS | ROW_OF_EMPTY_FIELDS | ROW_OF_ONE_VALUE,
};

/* Those among `wanted`. The field still has its quotes and escapes. */
unsigned field_traits(const struct row_format *format, struct span field, unsigned wanted);
/* FIELD_STRAY_QUOTE alone. */
bool field_has_stray_quote(const struct row_format *format, struct span field);
/* Leaves out what no field of these rows can have, which is much faster than asking each. */
unsigned field_traits_possible(const struct row_format *format, struct span rows, unsigned wanted);
/* One of ROW_FOOTER_TRAITS or 0, for a file's last row. */
unsigned last_row_traits(const struct span *fields, size_t count);
/* Such as "Total" or "End of file". */
bool field_starts_footer(struct span field);
/* "Total", perhaps with a colon. */
bool field_is_total(struct span field);
