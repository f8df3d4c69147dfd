/* The hidden folder beside an unload's file, where that is written and checked before it gets its
 * name. A folder is locked while its run lives, so any other is a dead run's, and is removed.
 * Before COMMIT it gets a name that no run removes. */
#pragma once

#include "copy/job.h"

/* Zero it to begin. */
struct draft {
    char *target; /* absolute */
    char *folder, *file;
    int lock;
    bool rolls, replaces;
    bool is_kept; /* closing leaves it */
};

/* Refuses a target that exists, unless the job replaces it. `name` is that of the file within. */
MUST_USE enum status draft_open(struct draft *draft, const struct job *job, const char *name,
                                struct error *error);
/* The paths of its files so far, in the order of their numbers, and their bytes. */
struct string_list draft_files(const struct draft *draft, uint64_t *bytes);
MUST_USE enum status draft_sync(const struct draft *draft, struct error *error);
/* Renames the folder, for good. */
MUST_USE enum status draft_keep(struct draft *draft, struct error *error);
/* Gives the files their names, and removes those of an older, longer series. */
MUST_USE enum status draft_publish(const struct draft *draft, struct error *error);
void draft_close(struct draft *draft);
