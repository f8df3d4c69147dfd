#include "source/zip_end.h"

#include <string.h>

#include "base/bytes.h"

enum { END_SIZE = 22, END_COUNT = 10, END_DIRECTORY = 12, END_COMMENT = 20 };
/* Zip64 puts a larger record, and a locator for it, before the end record. */
enum { WIDE_SIZE = 56 + 20, WIDE_COUNT = 32, WIDE_DIRECTORY = 40 };

static const uint8_t *find_end(const uint8_t *tail, size_t size)
{
    for (size_t back = END_SIZE; back <= size; back++) {
        const uint8_t *record = tail + size - back;
        if (memcmp(record, "PK\5\6", 4) == 0 &&
            load_unsigned(record + END_COMMENT, 2) <= back - END_SIZE)
            return record;
    }
    return NULL;
}

const char *zip_check_end(const uint8_t *tail, size_t tail_size, uint64_t total_size,
                          uint64_t members_seen)
{
    const uint8_t *record = find_end(tail, tail_size);
    if (!record)
        return "its end is missing";
    bool wide = record - tail >= WIDE_SIZE && memcmp(record - WIDE_SIZE, "PK\6\6", 4) == 0;
    if (wide)
        record -= WIDE_SIZE;
    /* The directory's size and offset, which together lead to the record. */
    const uint8_t *directory = record + (wide ? WIDE_DIRECTORY : END_DIRECTORY);
    size_t width = wide ? 8 : 4;
    if (load_unsigned(directory, width) + load_unsigned(directory + width, width) !=
        total_size - tail_size + (size_t)(record - tail))
        return "other data comes before it, as when two are joined";
    /* Old writers let the 16-bit count wrap. */
    bool complete = wide ? load_unsigned(record + WIDE_COUNT, 8) == members_seen
                         : load_unsigned(record + END_COUNT, 2) == members_seen % 65536;
    return complete ? NULL : "some of its members cannot be found";
}
