/* The requests that a profile stands for. */
#pragma once

#include <messages.pb-c.h>

#include "base/buffer.h"
#include "flight/profile.h"

/* Adds the headers that its other keys mean to the profile's metadata, over any of the same name.
 */
MUST_USE bool request_add_headers(struct profile *profile, struct error *error);
/* Appends the framed Ticket of a source's DoGet. */
void request_append_ticket(struct buffer *out, const struct profile *profile);
/* Appends a framed request that inserts the rows into a target's table. */
void request_append_insert(struct buffer *out, const struct profile *profile, Pb__Rows *rows);
