/* Holds a zip to its end record, since libarchive passes over members that it cannot find. */
#pragma once

#include "base/status.h"

/* Enough of a zip's last bytes for the end records and the longest comment. */
#define ZIP_TAIL_SIZE (65 * KIB)

/* Returns NULL, or what is wrong with an archive of `total_size` bytes that ends in `tail`. */
const char *zip_check_end(const uint8_t *tail, size_t tail_size, uint64_t total_size,
                          uint64_t members_seen);
