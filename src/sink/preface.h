/* What must go into a file ahead of a query's first rows: its header if it is empty, or a line end
 * if its last row lacks one. Each is judged while the file is locked, so only one writer adds it.
 */
#pragma once

#include "sink/body.h"
#include "sink/contents.h"
#include "sink/target.h"

/* Zero it for each file, but for `needs_no_line_end`, which the owner may set. */
struct preface {
    bool has_judged_header, needs_no_line_end;
    struct contents contents;
};

/* One step, for a regular file that has begun a body. At END, `*text` is NULL or goes before that
 * body. `header` is NULL, or has its line end. */
MUST_USE enum status preface_step(struct preface *preface, const struct target *target,
                                  const struct codec *codec, const char *header,
                                  const struct body *body, const char **text, struct error *error);
void preface_free(struct preface *preface);
