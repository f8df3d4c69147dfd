/* Says why a path matched nothing. */
#pragma once

#include "base/buffer.h"

/* Appends the cause after a colon, if the folder that `path` looks in is missing or empty. The
 * first `literal` bytes of the path are no pattern. */
void absence_explain(struct buffer *out, const char *path, size_t literal);
