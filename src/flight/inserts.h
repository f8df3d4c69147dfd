/* Packs CSV records into a target's insert requests. */
#pragma once

#include "base/buffer.h"
#include "flight/profile.h"

struct inserts;

MUST_USE struct inserts *inserts_open(const struct profile *profile, FILE *input,
                                      struct error *error);
/* Appends one framed request and adds its rows to `*rows`; END when no row is left. */
MUST_USE enum status inserts_next(struct inserts *inserts, struct buffer *out, uint64_t *rows,
                                  struct error *error);
void inserts_close(struct inserts *inserts);
