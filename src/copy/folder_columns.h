/* The `key=value` folders of sampled text files, as further columns. */
#pragma once

#include "describe/description.h"

/* Adds those that the header has no name for. `root` is the server's directory. It also lists the
 * files' signatures, which depend on their folders. */
MUST_USE enum status folder_columns_add(struct description *description, const char *root,
                                        struct error *error);
