/* The numbered files of an unload that rolls: for out.csv.gz, out-part00001.csv.gz and so on. */
#pragma once

#include "base/string_list.h"

/* For the caller to free; NULL without memory. */
MUST_USE char *series_name(const char *path, uint64_t number);
/* Adds those that exist to `files`, and raises `*last` to the highest number among them. */
MUST_USE enum status series_list(const char *path, struct string_list *files, uint64_t *last,
                                 struct error *error);
