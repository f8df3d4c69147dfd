/* What a Parquet column's stored bytes mean, and such a value as text. */
#pragma once

#include "columnar/parquet/thrift.h"
#include "columnar/print/scalars.h"

/* The numbers of parquet.thrift. */
enum physical {
    PHYSICAL_BOOLEAN,
    PHYSICAL_INT32,
    PHYSICAL_INT64,
    PHYSICAL_INT96,
    PHYSICAL_FLOAT,
    PHYSICAL_DOUBLE,
    PHYSICAL_BYTES,
    PHYSICAL_FIXED
};

/* What a schema says that a field is, in the old way or in the new. */
struct annotation {
    bool given, is_unknown;
    struct value_type type; /* with the width that it must be stored in, or 0 for any */
    const char *unsupported;
};

struct stored_type {
    enum physical physical;
    size_t width; /* as stored; 0 for PHYSICAL_BYTES */
    struct value_type value;
    const char *unsupported; /* why it cannot be read, or NULL */
};

struct annotation annotation_of_converted(int64_t converted, int64_t precision, int64_t scale);
/* Reads a LogicalType. One that we do not know is not `given`. */
struct annotation annotation_read(struct cursor *cursor, struct thrift_field field);
struct stored_type stored_type_of(int64_t physical, int64_t length, struct annotation annotation);

static inline bool stored_as_in_arrow(const struct stored_type *type)
{
    bool has_own_bytes = type->value.type == COLUMN_DECIMAL || type->value.type == COLUMN_INTERVAL;
    return type->physical != PHYSICAL_INT96 && (!has_own_bytes || type->physical < PHYSICAL_BYTES);
}

/* Returns NULL, or what is wrong with the value. */
const char *stored_append(struct buffer *out, const struct stored_type *type, struct span value,
                          enum value_form form);
