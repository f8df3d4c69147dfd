/* Tells code pages of one byte apart, by how well their letters would spell some language. */
#pragma once

#include "base/bytes.h"

enum { HIGH_BYTE_LIMIT = 4000 };

/* The bytes above ASCII, each between its neighbours. */
struct high_bytes {
    uint8_t list[HIGH_BYTE_LIMIT][3];
    size_t count;
};

void high_bytes_add(struct high_bytes *bytes, struct span text);
/* For a name that iconv(3) knows. Fluent text scores about 2 for each byte, and other bytes less
 * than 1. */
double single_byte_score(const struct high_bytes *bytes, const char *charset);
