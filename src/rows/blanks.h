/* Finds empty rows. No I/O. */
#pragma once

#include "rows/scan.h"

/* The size of the empty row that `data` starts with, or 0. */
size_t blank_size(const struct row_format *format, const uint8_t *data, size_t size);
/* The first place after `from` where an empty line starts, be it within quotes; or else `size`. */
size_t blank_find(const struct row_format *format, const uint8_t *data, size_t from, size_t size);
