/* What a value could be, as a set of bits. A column could be what all its values could. */
#pragma once

#include "base/basics.h"

enum kind {
    KIND_INTEGER = 1 << 0,
    KIND_NUMBER = 1 << 1,
    KIND_BOOLEAN = 1 << 2,
    KIND_DATE = 1 << 3,
    KIND_TIMESTAMP = 1 << 4,
    KIND_INSTANT = 1 << 5, /* a timestamp with a zone */
    KIND_TIME = 1 << 6,
    KIND_UUID = 1 << 7,

    /* The database would refuse or misread these. */
    KIND_DAY_FIRST = 1 << 8,
    KIND_MONTH_FIRST = 1 << 9,
    KIND_COMMA_DECIMAL = 1 << 10,   /* 1.234,5 */
    KIND_COMMA_THOUSANDS = 1 << 11, /* 1,234.5 */
    KIND_DIGITS = 1 << 12,          /* perhaps with leading zeros */

    KIND_ANY = (1 << 13) - 1,
};

/* 0 for mere text. */
unsigned kinds_of(const char *value);
/* The same for one kind, and faster. */
bool value_is_of_kind(const char *value, enum kind kind);
