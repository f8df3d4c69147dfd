/* GreptimeDB's column types, and how PostgreSQL's text for a value becomes one of its Values. */
#pragma once

#include "base/status.h"

enum cell_class {
    CELL_BOOLEAN,
    CELL_SIGNED,
    CELL_UNSIGNED,
    CELL_FLOAT,
    CELL_BINARY,
    CELL_STRING,
    CELL_DATE,
    CELL_TIMESTAMP,
    CELL_TIME,
    CELL_DECIMAL,
    CELL_JSON,
};

struct cell_type {
    const char *name;
    enum cell_class class;
    int size;        /* bits; for a time or timestamp, the digits of a second */
    int datatype;    /* its number in a ColumnSchema */
    int value_field; /* its field in a Value */
};

enum { CELL_TYPE_COUNT = 24, CELL_DECIMAL_DIGITS = 38 };
extern const struct cell_type CELL_TYPES[CELL_TYPE_COUNT];

/* The values of GreptimeDB's SemanticType. */
enum column_role { ROLE_TAG, ROLE_FIELD, ROLE_TIMESTAMP };

struct target_column {
    const struct cell_type *type;
    enum column_role role;
    int precision, scale; /* of a decimal */
};

struct cell {
    int64_t integer; /* an unsigned one has the same bits */
    int64_t upper;   /* a decimal's other 64 bits */
    double real;
    size_t size; /* of a string, or of binary data, which is decoded in place */
};

/* `text` has `size` bytes and then a zero. Returns NULL, or what is wrong with it. */
const char *cell_parse(const struct target_column *column, char *text, size_t size,
                       struct cell *cell);
