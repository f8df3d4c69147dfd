/* The folder of an unload's files: making it, and taking turns in it with other servers. */
#pragma once

#include "sink/plan.h"

/* Zero it to begin, but for `lock`, which is -1. */
struct folder {
    size_t made_length; /* of the path of the outermost folder that was made, or 0 */
    int lock;
    double waiting_since;
    bool is_held_by_stranger;
};

/* Makes the missing folders above the plan's path, if its options say so. */
MUST_USE enum status folder_make(struct folder *folder, const struct sink_plan *plan,
                                 struct error *error);
/* Removes those again, as far as they are empty. */
void folder_unmake(const struct folder *folder, const char *path);

/* For the folder that holds `path`. WAIT asks for another try shortly, and sets no timer. */
MUST_USE enum status folder_lock(struct folder *folder, const char *path, struct error *error);
void folder_unlock(struct folder *folder);
