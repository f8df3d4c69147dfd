/* A regular file. A large one is shown straight from a mapped window, without a copy. */
#pragma once

#include "source/source.h"

/* Takes `fd`. The source fails if the file is ever smaller than `least_size`. */
MUST_USE struct source *file_source_open(int fd, const char *path, uint64_t least_size,
                                         struct source_context *context, struct error *error);
/* Whether bytes that the session's file showed have since been replaced by zeros. */
bool file_source_faulted(const struct source_context *context);
/* Fails if the session's file, when there is one, has shrunk or faulted. */
MUST_USE enum status file_source_check(const struct source_context *context, struct error *error);

/* For a reader that must seek: the descriptor, or -1 if the source is not a regular file. */
int file_source_descriptor(const struct source *source);
/* Ends the source after such a reader, checking that the file did not change under it. */
MUST_USE enum status file_source_verify(struct source *source, struct error *error);
/* Counts the bytes up to `position` as read. */
void file_source_report(struct source *source, uint64_t position);
