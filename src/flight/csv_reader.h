/* Reads PostgreSQL CSV with its default options, a record at a time. */
#pragma once

#include "base/buffer.h"
#include "base/status.h"

struct csv_field {
    size_t start, size; /* within `text`, where a zero follows it */
    bool null;          /* empty and unquoted */
};

/* The caller sets the first four members, zeroes the rest, and frees `raw` and `text`. */
struct csv_reader {
    FILE *input;
    struct csv_field *fields;
    struct span *spans; /* room for as many */
    size_t field_count; /* that every record must have */

    struct buffer raw, text;
    uint64_t line, lines_read; /* `line` is where the current record starts */
};

/* OK for a record, END, or ERROR. */
MUST_USE enum status csv_read(struct csv_reader *reader, struct error *error);
