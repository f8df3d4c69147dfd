/* A regular file, which may grow while it is read but must not change in any other way. It ends
 * before a body that an unload has not finished. */
#pragma once

#include <sys/stat.h>

#include "source/source.h"

/* Takes `fd`, whose state is `status`. The source fails if the file is ever smaller than
 * `least_size`. */
MUST_USE struct source *file_source_open(int fd, const struct stat *status, const char *path,
                                         uint64_t least_size, struct source_context *context,
                                         struct error *error);

/* For a reader that must seek: the descriptor, or -1 if the source is not a regular file. */
int file_source_descriptor(const struct source *source);
/* The largest that it has been. */
uint64_t file_source_size(const struct source *source);
/* Drops the bytes at hand, and goes on from a later `position` within that size. */
void file_source_skip_to(struct source *source, uint64_t position);
/* Counts the bytes up to `position` as read by such a reader, and checks the file for changes. */
MUST_USE enum status file_source_report(struct source *source, uint64_t position,
                                        struct error *error);
/* Reads exactly `size` bytes for such a reader, and reports them. */
MUST_USE enum status file_source_read_at(struct source *source, uint64_t offset, void *data,
                                         size_t size, struct error *error);
/* Ends the source after such a reader, checking that the file did not change under it. */
MUST_USE enum status file_source_verify(struct source *source, struct error *error);
