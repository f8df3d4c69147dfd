/* What the steps of description.h have to say beside their results. Each only adds to it. */
#pragma once

#include "base/allocation.h"
#include "base/text.h"

/* What a wrong guess could drop or change rows by. */
enum doubt {
    DOUBT_HEADER,
    DOUBT_TITLE,
    DOUBT_FOOTER,
    DOUBT_BLANKS,
    DOUBT_DELIMITER,
    DOUBT_QUOTE,
    DOUBT_CUT_QUOTE,
    DOUBT_ESCAPE,
    DOUBT_NULL,
    DOUBT_ZEROS,
    DOUBT_ENCODING,
    DOUBT_WIDTH,
    DOUBT_COUNT
};

/* Zero it to begin. */
struct advice {
    struct buffer options; /* that the files need beside those given, each after an `&` */
    struct buffer notes;   /* SQL comments */
    unsigned doubts;       /* a bit for each that they name */
};

/* Any text may be passed; it is escaped. */
void advice_note(struct advice *advice, const char *format, ...) PRINTF_LIKE(2, 3);
void advice_doubt(struct advice *advice, enum doubt doubt, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Notes that a row has this `fault`, and quotes it. */
void advice_note_row(struct advice *advice, const char *file, uint64_t line, struct span row,
                     const char *fault);
void advice_add_option(struct advice *advice, const char *name, const char *value);
void advice_free(struct advice *advice);
