/* What gpfdist-copy has assumed of its files, for its private server to check on every row, and how
 * that server is to shape the rows. Both programs are of one build. No I/O. */
#pragma once

#include "base/buffer.h"
#include "base/status.h"

/* Sets of rows/traits.h. What is refused fails the read, and what is noted is only reported. */
struct trait_watch {
    unsigned refused, noted;
};

struct field_expectation {
    struct trait_watch watch;
    unsigned kind;      /* of rows/kinds.h, for FIELD_OTHER_KIND */
    uint64_t name_hash; /* for ROW_MISPLACED_NAME */
};

/* Zero it to begin. */
struct expectations {
    struct trait_watch rows;
    struct buffer fields;     /* of struct field_expectation, for the columns that are read */
    struct buffer signatures; /* of uint64_t, for ROW_OTHER_SIGNATURE */
    uint64_t names_hash;      /* for ROW_OF_NAMES */
    uint64_t delimiter_part;  /* the byte, for FIELD_DELIMITER_PART */
    uint64_t title_fields;    /* the most, for ROW_OTHER_TITLE */
    char *null;

    /* These change what the option columns does. */
    uint64_t numbered_width; /* the files have this many fields, named 1, 2 and so on; or 0 */
    uint64_t spares;         /* the last of its columns are checked, but not sent */
    uint64_t fills_missing;  /* a short row's last fields are NULL */
    uint64_t passes_misfits; /* a row of another width is sent too wide, to be rejected */

    uint64_t keeps_marks; /* a byte-order mark, `sep=` and Ctrl-Z are data, as for COPY */
};

static inline size_t expectations_field_count(const struct expectations *expectations)
{
    return buffer_size(&expectations->fields) / sizeof(struct field_expectation);
}

static inline const struct field_expectation *
expectations_field(const struct expectations *expectations, size_t place)
{
    return (const struct field_expectation *)buffer_data(&expectations->fields) + place;
}

bool expectations_have_signature(const struct expectations *expectations, uint64_t signature);
/* A line for each, of a name and its numbers. */
void expectations_write(const struct expectations *expectations, struct buffer *out);
/* Free them even after a failure. */
MUST_USE enum status expectations_parse(struct expectations *expectations, const char *text,
                                        struct error *error);
void expectations_free(struct expectations *expectations);
