/* Holds the headers of one read's files to each other, since no segment sees any of them. */
#pragma once

#include <pthread.h>

#include "base/bytes.h"
#include "rows/column_names.h"
#include "source/source.h"
#include "wire/table_options.h"

/* Beyond this many different ones, each new one replaces the latest. */
enum { HEADERS_REMEMBERED = 256 };

/* Zero it to begin, but for the first two. Any thread may add to it. */
struct headers {
    pthread_mutex_t lock;
    enum header_rule rule;
    struct buffer first; /* the text of the first file's */
    struct buffer seen;  /* of `struct seen_header` */
};

/* By the usual rule, fails on the names of an earlier header in another order, and warns of any
 * other difference from the first. `text` is without its terminator. */
MUST_USE enum status headers_add(struct headers *headers, const struct row_format *format,
                                 const char *file, struct span text,
                                 const struct source_context *context, struct error *error);
void headers_free(struct headers *headers);
