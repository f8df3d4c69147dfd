/* The filters of the options nul and file-delimiter. */
#pragma once

#include "rows/file_delimiter.h"
#include "source/source.h"

MUST_USE struct source *zero_filter_open(struct source *inner, struct error *error);
/* What `rewriting` points to outlives the source. `limit` is for a field. */
MUST_USE struct source *delimiter_filter_open(struct source *inner,
                                              struct field_rewriting rewriting, size_t limit,
                                              struct error *error);
