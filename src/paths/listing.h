/* Looks at each file of a read before its first row is sent, and refuses what could not be read. */
#pragma once

#include "paths/paths.h"

#define LISTING_MIXED "the path takes in both text, as in %s, and Parquet or Arrow, as in %s"

/* For paths that have been found: fills in how each is `listed`. END when all are checked. */
MUST_USE enum status listing_check_some(struct paths *paths, struct error *error);
