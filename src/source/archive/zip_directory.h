/* Reads from a zip's directory what libarchive does not tell: whether it passed over a member, and
 * where a member's bytes lie. */
#pragma once

#include "base/status.h"

/* Enough of a zip's last bytes for the end records and the longest comment. */
#define ZIP_TAIL_SIZE (65 * KIB)

struct zip_directory {
    uint64_t next_entry; /* its offset in the archive */
    uint64_t members;
    bool wide; /* Zip64 */
};

/* Fills `directory` from an archive of `total_size` bytes that ends in `tail`. Returns NULL, or
 * what is wrong. */
const char *zip_find_directory(struct zip_directory *directory, const uint8_t *tail,
                               size_t tail_size, uint64_t total_size);
/* As its directory says; 0 if that is not found. */
uint64_t zip_count_members(int fd, uint64_t size);
bool zip_has_member_count(const struct zip_directory *directory, uint64_t count);

struct zip_entry {
    uint64_t offset, packed_size; /* of the member's bytes in the archive */
    uint64_t size;
    uint32_t checksum;
    bool deflated;
};

/* Reads the next entry. False if it cannot be read or makes no sense. */
MUST_USE bool zip_read_entry(struct zip_directory *directory, int fd, struct zip_entry *entry);
