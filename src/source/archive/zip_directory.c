#include "source/archive/zip_directory.h"

#include <unistd.h>

#include "base/bytes.h"
#include "base/system.h"

enum { END_SIZE = 22, END_COUNT = 10, END_DIRECTORY = 12, END_COMMENT = 20 };
/* Zip64 puts a larger record, and a locator for it, before the end record. */
enum { WIDE_SIZE = 56 + 20, WIDE_COUNT = 32, WIDE_DIRECTORY = 40 };
/* A directory entry and a member's own header. Each ends in a name and extra fields, and the entry
 * also in a comment; their lengths are 16-bit numbers in a row. */
enum { ENTRY_CHECKSUM = 16, ENTRY_PACKED = 20, ENTRY_PLAIN = 24, ENTRY_LENGTHS = 28 };
enum { ENTRY_HEADER = 42, ENTRY_SIZE = 46 };
enum { HEADER_METHOD = 8, HEADER_LENGTHS = 26, HEADER_SIZE = 30 };
enum { METHOD_DEFLATE = 8, EXTRA_ZIP64 = 1 };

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

const char *zip_find_directory(struct zip_directory *directory, const uint8_t *tail,
                               size_t tail_size, uint64_t total_size)
{
    const uint8_t *record = find_end(tail, tail_size);
    if (!record)
        return "its end is missing";
    bool wide = record - tail >= WIDE_SIZE && memcmp(record - WIDE_SIZE, "PK\6\6", 4) == 0;
    if (wide)
        record -= WIDE_SIZE;
    /* The directory's size and offset, which together lead to the record. */
    const uint8_t *place = record + (wide ? WIDE_DIRECTORY : END_DIRECTORY);
    size_t width = wide ? 8 : 4;
    *directory = (struct zip_directory){
        .next_entry = load_unsigned(place + width, width),
        .members =
            wide ? load_unsigned(record + WIDE_COUNT, 8) : load_unsigned(record + END_COUNT, 2),
        .wide = wide,
    };
    if (directory->next_entry + load_unsigned(place, width) !=
        total_size - tail_size + (size_t)(record - tail))
        return "other data comes before it, as when two are joined";
    return NULL;
}

uint64_t zip_count_members(int fd, uint64_t size)
{
    uint8_t tail[ZIP_TAIL_SIZE];
    size_t tail_size = size_min(size, sizeof tail);
    struct zip_directory directory;
    bool found = system_read_at(fd, tail, tail_size, size - tail_size) &&
                 !zip_find_directory(&directory, tail, tail_size, size);
    return found ? directory.members : 0;
}

bool zip_has_member_count(const struct zip_directory *directory, uint64_t count)
{
    /* Old writers let the 16-bit count wrap. */
    return directory->members == (directory->wide ? count : count % 65536);
}

static bool read_at(int fd, uint64_t offset, uint8_t *data, size_t size)
{
    return pread(fd, data, size, (off_t)offset) == (ssize_t)size;
}

/* Each number that was too large for 32 bits stands, in this order, in the Zip64 extra field. */
static bool widen(int fd, uint64_t extra, uint64_t extra_end, struct zip_entry *entry)
{
    uint8_t field[8];
    for (; extra < extra_end; extra += 4 + load_unsigned(field + 2, 2)) {
        if (!read_at(fd, extra, field, 4))
            return false;
        if (load_unsigned(field, 2) == EXTRA_ZIP64)
            break;
    }
    uint64_t *numbers[] = {&entry->size, &entry->packed_size, &entry->offset}, at = extra + 4;
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        if (*numbers[i] != UINT32_MAX)
            continue;
        if (at + 8 > extra_end || !read_at(fd, at, field, 8))
            return false;
        *numbers[i] = load_unsigned(field, 8);
        at += 8;
    }
    return true;
}

bool zip_read_entry(struct zip_directory *directory, int fd, struct zip_entry *entry)
{
    uint8_t record[ENTRY_SIZE], header[HEADER_SIZE];
    if (!read_at(fd, directory->next_entry, record, sizeof record) ||
        memcmp(record, "PK\1\2", 4) != 0)
        return false;
    uint64_t extra = directory->next_entry + ENTRY_SIZE + load_unsigned(record + ENTRY_LENGTHS, 2);
    uint64_t extra_end = extra + load_unsigned(record + ENTRY_LENGTHS + 2, 2);
    directory->next_entry = extra_end + load_unsigned(record + ENTRY_LENGTHS + 4, 2);
    *entry = (struct zip_entry){
        .offset = load_unsigned(record + ENTRY_HEADER, 4),
        .packed_size = load_unsigned(record + ENTRY_PACKED, 4),
        .size = load_unsigned(record + ENTRY_PLAIN, 4),
        .checksum = (uint32_t)load_unsigned(record + ENTRY_CHECKSUM, 4),
    };
    if (!widen(fd, extra, extra_end, entry) || !read_at(fd, entry->offset, header, sizeof header))
        return false;
    entry->offset += HEADER_SIZE + load_unsigned(header + HEADER_LENGTHS, 2) +
                     load_unsigned(header + HEADER_LENGTHS + 2, 2);
    entry->deflated = load_unsigned(header + HEADER_METHOD, 2) == METHOD_DEFLATE;
    return true;
}
