/* Turns a sequence of Arrow IPC messages into rows for PostgreSQL. */
#pragma once

#include "columnar/arrow/batch.h"
#include "columnar/reader.h"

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

/* A reader whose owner moves it on, by giving it messages. Zero it to begin. */
struct arrow {
    struct columnar_reader reader;
    bool dictionaries_fixed; /* in a file, all are read before any batch, so none may be replaced */
    struct row_filter filter; /* for the current schema */
    struct schema schema;
    bool has_schema;
    struct column_info *columns;
    const struct pick *picks;
    size_t pick_count;
    struct batch_memory memory;
    size_t rows, row; /* of the current batch */
};

MUST_USE enum status arrow_set_schema(struct arrow *arrow, struct flat_table schema,
                                      struct error *error);
/* After this, batches are out of order until a new schema comes. */
void arrow_drop_schema(struct arrow *arrow);
/* The body of a batch must stay until its rows are written. */
MUST_USE enum status arrow_take(struct arrow *arrow, struct message *message, struct span body,
                                struct error *error);
/* As in struct columnar_methods. */
MUST_USE enum status arrow_choose(struct columnar_reader *reader, const struct pick *picks,
                                  size_t count, struct error *error);
MUST_USE enum status arrow_write_rows(struct columnar_reader *reader, struct buffer *out,
                                      size_t enough, struct error *error);
void arrow_free(struct arrow *arrow);
