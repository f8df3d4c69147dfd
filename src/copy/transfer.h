/* Moves the rows of one plan from the running server into the table, by either route. Both leave
 * the count in the run's outcome, and reject only rows that cannot be parsed. */
#pragma once

#include "copy/load_plan.h"
#include "copy/rejects.h"
#include "copy/run.h"

struct transfer {
    struct run *run;
    const struct target_table *table;
    struct load_plan *plan;
    struct rejects *rejects;
};

/* Through an external table. */
MUST_USE enum status transfer_by_segments(const struct transfer *transfer, struct error *error);
/* We read from the server as a segment would, and pass its rows on unchanged. */
MUST_USE enum status transfer_by_copy(const struct transfer *transfer, struct error *error);
