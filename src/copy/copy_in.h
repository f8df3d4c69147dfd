/* A load through COPY. We read from the server as a segment would, and do for COPY what only
 * external tables can: short rows, ESCAPE 'OFF' and a reject limit. */
#pragma once

#include "copy/load_plan.h"

MUST_USE enum status copy_in(struct run *run, const struct load_plan *plan, struct error *error);
/* Prints a rejected row. It is an error if that is one too many. */
MUST_USE enum status load_reject(struct run *run, const char *file, uint64_t line,
                                 const char *cause, struct span row, struct error *error);
