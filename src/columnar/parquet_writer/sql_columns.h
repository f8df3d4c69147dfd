/* Columns as SQL declares them, and how Parquet stores each. */
#pragma once

#include "columnar/parquet/types.h"
#include "columnar/parquet_writer/thrift_out.h"

struct sql_column {
    char *name;
    struct stored_type type; /* of its items, if it is an array */
    bool is_array;
};

/* Zero it to begin. */
struct sql_columns {
    struct sql_column *list;
    size_t count;
};

/* Adds those of a list such as `id bigint, "the price" numeric(9,2)`. */
MUST_USE enum status sql_columns_add(struct sql_columns *columns, const char *text,
                                     struct error *error);
/* Writes the list of SchemaElement. */
void sql_columns_put(const struct sql_columns *columns, struct thrift_out *thrift, int id);
/* Writes the list of names that leads to a column's values. */
void sql_column_put_path(const struct sql_column *column, struct thrift_out *thrift, int id);
void sql_columns_free(struct sql_columns *columns);
