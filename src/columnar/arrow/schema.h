/* An Arrow schema as a tree of columns, each also holding its part of the current batch. */
#pragma once

#include "base/buffer.h"
#include "columnar/arrow/flatbuffer.h"
#include "columnar/print/scalars.h"

enum layout {
    LAYOUT_FIXED,   /* `width` bytes for each value; for a list, `width` items */
    LAYOUT_OFFSETS, /* offsets of `width` bytes */
    LAYOUT_VIEWS,
};

/* A dictionary is kept as finished text, in the forms that its columns need. */
struct dictionary {
    struct dictionary *next;
    int64_t id;
    struct column *values;
    bool needed[FORM_COUNT], loaded;
    size_t count;
    struct buffer text[FORM_COUNT], ends[FORM_COUNT]; /* `ends` holds a size_t for each value */
};

struct column {
    char *name;
    enum column_type type;
    enum layout layout;
    size_t width;
    bool is_signed, has_zone;
    bool is_array; /* a list that is not printed as JSON */
    int precision; /* of a decimal */
    int scale;     /* decimal digits after the point, also for units of time */
    int type_id;   /* by which a parent union names it */
    struct dictionary *dictionary;
    struct column *children;
    size_t child_count;

    /* From the current batch. `values` is the offsets, if the layout has them. */
    size_t length;
    const uint8_t *validity, *values, *type_ids;
    struct span *data;
    size_t data_count;
};

struct schema {
    struct column root; /* a struct of the columns */
    struct dictionary *dictionaries;
    size_t column_count; /* at every level */
};

static inline struct value_type column_value_type(const struct column *column)
{
    return (struct value_type){column->type,      (uint32_t)column->width,
                               column->scale,     column->precision,
                               column->is_signed, .has_zone = column->has_zone};
}

/* The caller frees the schema, which starts zeroed, even after a failure. */
MUST_USE enum status schema_read(struct schema *schema, struct flat_table table,
                                 struct error *error);
/* From the custom metadata of one of its columns; empty if there is no such key. */
struct span schema_field_property(struct flat_table table, size_t place, const char *key);
struct dictionary *schema_find_dictionary(const struct schema *schema, int64_t id);
void schema_free(struct schema *schema);
