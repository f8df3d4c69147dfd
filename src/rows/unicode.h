/* Turns UTF-16 and UTF-32 into UTF-8. No I/O. iconv(3) is several times slower, and needs modules
 * that a host may lack. */
#pragma once

#include "base/status.h"

struct unicode_form {
    size_t width; /* of a code unit: 2 or 4 */
    bool big_endian;
};

struct unicode_result {
    size_t used, made;
    bool invalid; /* it stopped at bytes that are no character */
};

/* Converts whole characters, and leaves a cut one. `out` needs room for 2 * size bytes. */
struct unicode_result unicode_to_utf8(struct unicode_form form, const uint8_t *data, size_t size,
                                      uint8_t *out);

/* The name of the form that a file without a mark evidently has, by the zero bytes that no text has
 * otherwise; or NULL. `*undecided` says that more bytes could change that. */
const char *unicode_guess(const uint8_t *data, size_t size, bool *undecided);
/* Whether it starts with lines of UTF-8, and has none of the zero bytes that wide line ends have.
 */
bool unicode_is_narrow(const uint8_t *data, size_t size);
