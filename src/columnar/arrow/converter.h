/* Turns a sequence of Arrow IPC messages into rows for PostgreSQL. */
#pragma once

#include "base/string_list.h"
#include "columnar/arrow/batch.h"

enum message_type { MESSAGE_NONE, MESSAGE_SCHEMA, MESSAGE_DICTIONARY, MESSAGE_RECORDS };

/* It points into itself, so it must not move. */
struct message {
    struct flatbuffer buffer;
    int type;
    struct flat_table header;
    int64_t version, body_size;
};

/* Empty metadata is a message of type None. */
MUST_USE enum status message_open(struct message *message, struct span metadata,
                                  struct error *error);

/* Lets a row pass if its value in a column of 64 bits is there, and within both bounds. */
struct row_filter {
    const struct column *column; /* NULL lets all pass */
    int64_t least, most;
};

/* The caller sets the first group of members and zeroes the rest. */
struct converter {
    enum status (*emit)(struct span text, struct error *error);
    bool header;
    /* The columns to write, found by name. If there are none, the first schema gives them. */
    const struct string_list *wanted;
    bool fill_missing; /* a wanted column that a schema lacks is NULL, and no error */

    bool dictionaries_fixed; /* in a file, all are read before any batch, so none may be replaced */
    /* If set, it fills `picks` for each schema, in place of `wanted`. */
    enum status (*pick_columns)(struct converter *converter, struct error *error);
    /* If set, it is asked whether each batch is wanted. */
    enum status (*begin_batch)(struct converter *converter, bool *wanted, struct error *error);
    bool schema_only;         /* the reading stops after the first */
    struct row_filter filter; /* for the current schema */
    struct string_list first_names;
    struct schema schema;
    bool has_schema, started;
    struct pick *picks; /* which the converter frees */
    size_t pick_count;
    struct batch_memory memory;
    struct buffer out;
    uint64_t rows;
};

MUST_USE enum status converter_set_schema(struct converter *converter, struct flat_table schema,
                                          struct error *error);
/* After this, batches are out of order until a new schema comes. */
void converter_drop_schema(struct converter *converter);
MUST_USE enum status converter_take(struct converter *converter, struct message *message,
                                    struct span body, struct error *error);
/* Emits what is still held. */
MUST_USE enum status converter_flush(struct converter *converter, struct error *error);
void converter_free(struct converter *converter);
