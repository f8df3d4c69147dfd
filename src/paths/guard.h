/* Keeps requests away from the server's own files, under whatever name, and applies --confine.
 * Every refusal is a 403. */
#pragma once

#include <sys/stat.h>

#include "config/settings.h"

enum { GUARD_KEY_LIMIT = 5 };

struct guard {
    const struct settings *settings;
    const char *request; /* the only path that a refusal names, since others may be secret */
    struct stat keys[GUARD_KEY_LIMIT];
    size_t key_count;
};

/* `settings` and `request` outlive the guard. */
void guard_begin(struct guard *guard, const struct settings *settings, const char *request);
/* For a path or pattern as the client wrote it, before anything is looked up. */
MUST_USE enum status guard_check_name(const struct guard *guard, const char *name,
                                      struct error *error);
/* These take an absolute path, which need not exist; `status` is then NULL. */
MUST_USE enum status guard_check_read(const struct guard *guard, const char *path,
                                      const struct stat *status, struct error *error);
MUST_USE enum status guard_check_write(const struct guard *guard, const char *path,
                                       struct error *error);
