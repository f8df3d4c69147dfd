/* Reads back what a file holds before rows are appended to it, decoded. The file must be locked.
 * One that cannot be read or decoded has unknown contents, which is no error. */
#pragma once

#include "base/buffer.h"
#include "codec/codec.h"

/* The owner sets the first three, and zeroes the rest. */
struct contents {
    int fd;
    const struct codec *codec; /* or NULL */
    uint64_t size;

    struct buffer text; /* the result */
    bool is_whole;      /* that is all the text there is */

    void *decoder;
    uint64_t start, position, end; /* of what is being decoded */
    uint64_t unsearched;           /* no member start has been looked for before this */
    bool has_begun, is_decoding, in_member, has_whole_member;
};

/* Reads the start, up to the first line's end or at least `limit` bytes. False without memory. */
MUST_USE bool contents_read_start(struct contents *contents, size_t limit);
/* One step towards the last few KiB, which are there at END. ERROR is a lack of memory. */
MUST_USE enum status contents_read_end(struct contents *contents);
void contents_free(struct contents *contents);
