/* What an input is to read and how, and what it gives for each file. */
#pragma once

#include "paths/paths.h"
#include "rows/seen_columns.h"
#include "source/file_queue.h"
#include "source/source.h"
#include "wire/expectations.h"
#include "wire/report.h"

/* What it points to outlives the input. */
struct input_plan {
    const struct paths *paths; /* resolved */
    struct source_context *context;
    struct row_format format;
    bool terminator_named, header_row, verbatim;
    size_t row_limit;
    struct file_queue *queue;
    struct seen_columns *seen;
    const struct expectations *expectations; /* this and the next are NULL but for gpfdist-copy */
    struct report *report;
    size_t reader_index;
    unsigned codec_threads, codec_thread_limit; /* for one file's decoder, and for all together */
};

/* A file ready to be cut into rows. The input owns it until the next input_advance(). */
struct input_file {
    struct source *source;
    const struct row_format *format; /* its terminator is that of this file */
    uint64_t offset, line;           /* of its first byte at hand; the line is 0 if not known */
    size_t title_fields;             /* of what skip has dropped, if there are expectations */
    bool resumed;                    /* it is the same file again, after a gap */
    bool converted;                  /* it has no header, and already has the table's columns */
};

static inline bool input_plan_keeps_marks(const struct input_plan *plan)
{
    return plan->verbatim || (plan->expectations && plan->expectations->keeps_marks);
}

/* Whether the option columns goes by the fields' numbers, and needs no header. */
static inline bool input_plan_numbers_fields(const struct input_plan *plan)
{
    return plan->expectations && plan->expectations->numbered_width > 0;
}

/* Completes a plan with the options of its paths, and refuses those that do not fit the table. */
MUST_USE enum status input_plan_adopt_options(struct input_plan *plan, struct error *error);
