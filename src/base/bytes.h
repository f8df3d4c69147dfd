/* Runs of bytes, and little-endian numbers of 1, 2, 4 or 8 bytes at any alignment. */
#pragma once

#include <endian.h>

#include "base/basics.h"

struct span {
    const uint8_t *data;
    size_t size;
};

static inline struct span span_of(const char *text)
{
    return (struct span){(const uint8_t *)text, strlen(text)};
}

static inline bool span_starts_with(struct span text, const char *prefix)
{
    return text.size >= strlen(prefix) && (!*prefix || !memcmp(text.data, prefix, strlen(prefix)));
}

static inline bool span_is(struct span text, const char *word)
{
    return text.size == strlen(word) && span_starts_with(text, word);
}

static inline struct span span_without_spaces(struct span text)
{
    while (text.size > 0 && text.data[text.size - 1] == ' ')
        text.size--;
    for (; text.size > 0 && text.data[0] == ' '; text.size--)
        text.data++;
    return text;
}

static inline uint64_t load_unsigned(const uint8_t *data, size_t size)
{
    uint64_t value = 0;
    if (size == 8)
        memcpy(&value, data, 8);
    else if (size == 4)
        memcpy(&value, data, 4);
    else
        return size == 2 ? (uint64_t)(data[0] | data[1] << 8) : data[0];
    return le64toh(value);
}

static inline int64_t load_signed(const uint8_t *data, size_t size)
{
    unsigned unused = 64 - 8 * (unsigned)size;
    return (int64_t)(load_unsigned(data, size) << unused) >> unused;
}
