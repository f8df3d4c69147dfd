/* Prints Arrow data as CSV on standard output, with the same columns through all its schemas. */
#pragma once

#include "columnar/reader.h"

/* The caller sets the first three members and zeroes the rest. */
struct printer {
    bool header;
    struct string_list wanted; /* not its own. If there are none, the first schema gives them. */
    bool fill_missing;         /* a wanted column that a schema lacks is NULL, and no error */

    bool started;
    struct string_list first_names;
    struct pick *picks;
    struct buffer out;
};

/* Takes the reader's new columns, or prints its group. */
MUST_USE enum status printer_take(struct printer *printer, struct columnar_reader *reader,
                                  struct error *error);
/* Writes what is still held. */
MUST_USE enum status printer_flush(struct printer *printer, struct error *error);
void printer_free(struct printer *printer);
