/* Members of archives whose bytes need not pass through libarchive. What they read outlives them.
 */
#pragma once

#include "source/archive/zip_directory.h"
#include "source/source.h"

/* The next `size` bytes of a tar, shown without a copy. */
MUST_USE struct source *tar_member_open(struct source *archive, uint64_t size, const char *name,
                                        struct error *error);
/* A deflated member of a zip in a regular file, through the gzip codec. */
MUST_USE struct source *zip_member_open(struct source *file, const struct zip_entry *entry,
                                        const char *name, struct error *error);
