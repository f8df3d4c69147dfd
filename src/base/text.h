/* Small string tools: parsing numbers, escaping untrusted text, and sizes for people. */
#pragma once

#include "base/buffer.h"

/* Copies with truncation, and always terminates. */
void text_copy(char *target, size_t size, const char *text);
/* A new formatted string for the caller to free, or NULL. */
MUST_USE char *text_format(const char *format, ...) PRINTF_LIKE(1, 2);
bool text_starts_with(const char *text, const char *prefix);
/* Compares in any letter case. */
bool text_has_suffix(const char *text, const char *suffix);
/* A whole decimal number in [min, max], with nothing after it. */
MUST_USE bool text_to_integer(const char *text, int64_t min, int64_t max, int64_t *value);
/* The same with an optional unit of 1024s in any letter case, such as 4M, 4MB or 4MiB. */
MUST_USE bool text_to_size(const char *text, int64_t min, int64_t max, int64_t *value);
/* The byte that two hexadecimal digits spell, or -1. */
int text_hex_byte(const char *digits);
/* Decodes %XX in place. False if it met %00, where the text then ends. */
bool text_decode_percents(char *text);
/* The same on every host and in every release, since servers and files rely on that. */
uint64_t text_hash(const void *text, size_t size);

bool text_is_utf8(const void *text, size_t size);
/* Edits needed to turn one short word into the other, ignoring letter case. */
size_t text_distance(const char *from, const char *to);

/* Appends text with control characters and invalid UTF-8 written as \xNN. */
void text_append_printable(struct buffer *out, const char *text);
/* Appends a quoted JSON string; invalid UTF-8 becomes U+FFFD. */
void text_append_json(struct buffer *out, const void *text, size_t size);

struct short_text {
    char text[32];
};
struct short_text text_bytes(double bytes);      /* "1.5 GB" */
struct short_text text_duration(double seconds); /* "0.25 s", "3 min 20 s" */

/* The start of a row's first line, to quote in a message. */
struct excerpt {
    char text[100];
};
struct excerpt text_excerpt(struct span row);
