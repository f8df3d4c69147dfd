/* Takes one file from decoded bytes to rows, in stages: its mark, its title, its line ends and its
 * share. It stacks only the filters that the file needs, so a clean one has none. */
#pragma once

#include "rows/title.h"
#include "source/paths.h"
#include "source/roster.h"
#include "source/source.h"

/* What it points to outlives the input. */
struct input_plan {
    const struct paths *paths; /* resolved */
    struct source_context *context;
    struct row_format format;
    bool terminator_named, header_row, verbatim;
    size_t row_limit;
    struct roster *roster;
    size_t seat;
    unsigned codec_threads; /* what one file's decoder may use */
};

/* A file ready to be cut into rows. The input owns it until the next input_advance(). */
struct input_file {
    struct source *source;
    const struct row_format *format; /* its terminator is that of this file */
    uint64_t offset, line;           /* of its first byte at hand; the line is 0 if not known */
    bool resumed;                    /* it is the same file again, after a gap */
};

enum share { SHARE_ALL, SHARE_STRIPES, SHARE_HEADER };

struct preparation {
    struct input_plan *plan; /* it sets the terminator there */
    struct input_file file;  /* its source is NULL after a failure that has closed it */
    enum { STAGE_MARK, STAGE_TITLE, STAGE_LINE_ENDS, STAGE_READY } stage;
    bool source_ended;
    struct title title;
    struct line_end_search search;

    enum share share;
    uint64_t turn;          /* see parts.h */
    struct source *stripes; /* among the filters, unless the share is all */
};

/* The owner may then set `share` and `turn`, and closes `file.source` in the end. */
void preparation_begin(struct preparation *preparation, struct input_plan *plan,
                       struct source *source);
/* END when the file is ready. */
MUST_USE enum status preparation_step(struct preparation *preparation, struct error *error);
/* After the file's source has ended: as stripes_resume(). */
MUST_USE enum status preparation_resume(struct preparation *preparation, bool *found,
                                        struct error *error);
