/* Takes one file from decoded bytes to rows, in stages: its mark, its title, its fields, its line
 * ends and its share. It stacks only the filters that the file needs, so a clean one has none. */
#pragma once

#include "rows/title.h"
#include "source/input_plan.h"

enum share { SHARE_ALL, SHARE_STRIPES, SHARE_HEADER };

struct preparation {
    struct input_plan *plan; /* it sets the terminator there */
    struct input_file file;  /* its source is NULL after a failure that has closed it */
    enum { STAGE_MARK, STAGE_ZEROS, STAGE_TITLE, STAGE_LINE_ENDS, STAGE_READY } stage;
    bool source_ended;
    struct title title;
    struct line_end_search search;

    enum share share;
    uint64_t first_stripe;  /* see parts.h */
    struct source *stripes; /* among the filters, unless the share is all */
};

/* The owner may then set `share` and `first_stripe`, and closes `file.source` in the end. */
void preparation_begin(struct preparation *preparation, struct input_plan *plan,
                       struct source *source);
/* END when the file is ready. */
MUST_USE enum status preparation_step(struct preparation *preparation, struct error *error);
/* After the file's source has ended: as stripes_resume(). */
MUST_USE enum status preparation_resume(struct preparation *preparation, bool *found,
                                        struct error *error);
