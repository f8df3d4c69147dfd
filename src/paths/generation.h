/* Keeps a load from mixing the files that an unload replaces with those that replace them. */
#pragma once

#include <sys/stat.h>

#include "paths/paths.h"

/* For a file that is being listed: what to know it by, besides its inode number. */
struct query_mark generation_of(const char *path);
/* These two enclose the opening of one of the read's files. */
MUST_USE enum status generation_check_before(const char *path, struct error *error);
MUST_USE enum status generation_check_opened(const struct paths *paths, size_t index, int fd,
                                             const struct stat *status, struct error *error);
