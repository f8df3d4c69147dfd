/* Chooses the quotes and escapes that go with a delimiter. A stated format keeps its own, unless
 * rows would not load that way. */
#pragma once

#include "describe/scoring.h"

/* `evidence` has all the text there is, of which `trial` may have only the start. */
struct dialect quoting_choose(const struct trial *trial, const struct trial *evidence,
                              const char *delimiter, double prior);
/* Whether the text has \N, and no backslash that a dump would not write. */
bool quoting_is_dump(const struct trial *trial, const char *delimiter);
