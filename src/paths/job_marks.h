/* On Databricks, a job names its files with "-tid-ID-", and leaves _started_ID beside them. When it
 * succeeds, _committed_ID lists the files that it has added, and the older ones that they replace.
 * All other files stay too, until a VACUUM. */
#pragma once

#include "base/string_set.h"

/* Refuses a file that was not committed, or that stands beside one that it replaces. `known` is
 * empty at first, and spares reading a job's marks again. */
MUST_USE enum status job_marks_check(struct string_set *known, const char *path,
                                     struct error *error);
