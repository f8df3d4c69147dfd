/* Puts the drafts of mode=replace in the place of the old files, a file at a step, while their
 * folder is locked. Whoever has an old file open goes on reading it.
 *
 * Numbered files cannot all change at once. So the SERIES_BUSY file exists meanwhile, and stays if
 * the server is killed; a load that sees it fails, and does not mix the two generations. */
#pragma once

#include "paths/series.h"
#include "sink/plan.h"

/* Before the first draft is made: vets the old files, and removes the drafts that an unfinished
 * query has left. It uses up the listing. END when that is done. */
MUST_USE enum status publication_prepare(struct series_listing *listing,
                                         const struct sink_plan *plan, const char *path,
                                         struct error *error);

/* Zero it to begin. */
struct publication {
    uint64_t renamed;
};

/* It uses up the listing. END when the new files, and only those, have the names. */
MUST_USE enum status publication_step(struct publication *publication,
                                      struct series_listing *listing, const struct sink_plan *plan,
                                      const char *path, struct error *error);
