/* Judges what follows a tar's members, since libarchive stops at the first block of zeros.
 *
 * Some writers fill the last record with whatever the one before left in their buffer. That is
 * padding. A new header there, or anything beyond that record, is rows that would be lost. */
#pragma once

#include "base/status.h"

enum { TAR_BLOCK = 512, TAR_RECORD_BLOCKS = 20 };

/* Zero it to begin. */
struct tar_end {
    uint8_t block[TAR_BLOCK];
    uint32_t header_sums[TAR_RECORD_BLOCKS]; /* of the latest header at each place in a record */
    uint64_t content_end;                    /* after the last byte that is not zero */
    uint64_t new_header_end;                 /* after the last header that repeats none */
    uint64_t members_end;
    bool end_marked; /* by two blocks of zeros */
};

/* Sees bytes at `offset` that lie within one block. Members' data may be left out. */
void tar_end_feed(struct tar_end *end, uint64_t offset, const uint8_t *data, size_t size);
/* When libarchive has found the end at `offset`, and looked at the block after that. */
void tar_end_reach(struct tar_end *end, uint64_t offset);
/* NULL, or what is wrong with an archive of `size` bytes. */
const char *tar_end_check(const struct tar_end *end, uint64_t size);
