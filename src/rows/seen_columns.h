/* What the files of one table have shown of each of its columns: that some have it, and that all
 * mean the same by the text that it is printed as. Any thread may call these. No I/O. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "base/buffer.h"
#include "base/string_list.h"

/* gpfdist-convert sends these numbers, so they must stay. */
enum column_meaning {
    MEANING_ABSENT,
    MEANING_ANY,
    MEANING_TEXT,
    MEANING_BINARY,
    MEANING_INSTANT,
    MEANING_LOCAL_TIME,
    MEANING_SECONDS,
    MEANING_MILLISECONDS,
    MEANING_MICROSECONDS,
    MEANING_NANOSECONDS,
    MEANING_MONTHS,
    MEANING_INTERVAL,
    MEANING_BARE_NUMBER, /* where intervals are expected */
    MEANING_COUNT
};

struct column_sighting {
    size_t position; /* in the table */
    enum column_meaning meaning;
    const char *name, *file;
};

/* Zero it to begin, but for the first. */
struct seen_columns {
    pthread_mutex_t lock;
    struct buffer columns;
    atomic_bool is_partial; /* some files are left to other servers unseen */
};

/* OK if it is news, and END if not. An error speaks of the sighting's file as "it". */
MUST_USE enum status seen_columns_add(struct seen_columns *seen, struct column_sighting sighting,
                                      struct error *error);
/* After the last file: refuses a name that was absent from all. */
MUST_USE enum status seen_columns_check(struct seen_columns *seen, const struct string_list *names,
                                        struct error *error);
/* Leaves it ready to begin again. */
void seen_columns_free(struct seen_columns *seen);
