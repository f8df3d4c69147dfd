/* How the text of a sample is read: its encoding, its dialect, and which of its rows are data. */
#pragma once

#include "describe/code_page.h"
#include "describe/row_faults.h"

/* What holds whatever the delimiter is. */
struct text_form {
    struct text_encoding encoding;
    struct row_format format; /* its terminator and its pairs */
};

/* It points into the sample. */
struct reading {
    struct text_encoding encoding;
    bool is_stated; /* CSV or TEXT is, by a flag or a suffix */
    struct dialect dialect;
    struct layout layout;
    struct row_widths widths;
    unsigned backslashes; /* the traits of those in the data */
    /* The traits of a field that the sample lacks, and that could change this reading. */
    unsigned assumed_absent;
};

/* Both clean the sample's text, as the options that they add would have the server do. */
struct text_form text_form_guess(struct sample *sample, const struct hints *hints,
                                 struct advice *advice);
struct reading reading_guess(struct sample *sample, const struct text_form *form,
                             const struct hints *hints, struct advice *advice);

/* Whether nothing in it is unlike what COPY writes as TEXT. */
bool reading_is_like_dump(const struct reading *reading);
/* Quotes the first row of data that has any of these traits, as one that has `what`. */
void reading_note_first(const struct reading *reading, unsigned traits, const char *what,
                        struct advice *advice);
void reading_free(struct reading *reading);
