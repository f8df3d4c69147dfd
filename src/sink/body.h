/* One POST body, held whole before any of it is written: in memory, or spooled if large. */
#pragma once

#include "base/status.h"

/* A zeroed struct is an empty body. Moving one is copying the struct and zeroing the old. */
struct body {
    size_t size, received, given;
    uint8_t *memory; /* all of it, or for a spooled body the chunk being written out */
    bool spooled;
    int spool_fd;
};

MUST_USE enum status body_begin(struct body *body, size_t size, struct error *error);
/* Where the next bytes go, and how many fit. Call body_commit() before returning to the loop. */
uint8_t *body_room(struct body *body, size_t *size);
MUST_USE enum status body_commit(struct body *body, size_t size, struct error *error);
/* Moves a whole body onto the end of another, if both are small enough to stay in memory. */
MUST_USE bool body_absorb(struct body *body, struct body *other);
/* The next chunk of a whole body, up to `limit` bytes, valid until the next call. */
MUST_USE enum status body_give(struct body *body, size_t limit, const uint8_t **data, size_t *size,
                               struct error *error);
/* Copies up to `limit` of the last bytes of a whole body, and returns how many. */
size_t body_peek_end(const struct body *body, uint8_t *out, size_t limit);
void body_free(struct body *body);
