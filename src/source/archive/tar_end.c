#include "source/archive/tar_end.h"

#include "base/text.h"

enum { CHECKSUM_AT = 148, CHECKSUM_SIZE = 8, RECORD = TAR_BLOCK * TAR_RECORD_BLOCKS };

/* The checksum of a block that is a header, or 0. */
static uint32_t header_sum(const uint8_t *block)
{
    char field[CHECKSUM_SIZE + 1];
    text_copy(field, sizeof field, (const char *)block + CHECKSUM_AT);
    unsigned long stated = strtoul(field, NULL, 8), sum = 0;
    for (size_t i = 0; i < TAR_BLOCK && stated > 0; i++)
        sum += i - CHECKSUM_AT < CHECKSUM_SIZE ? ' ' : block[i];
    return sum == stated ? (uint32_t)sum : 0;
}

void tar_end_feed(struct tar_end *end, uint64_t offset, const uint8_t *data, size_t size)
{
    size_t content = size;
    while (content > 0 && data[content - 1] == 0)
        content--;
    if (content > 0)
        end->content_end = offset + content;
    memcpy(end->block + offset % TAR_BLOCK, data, size);
    uint32_t sum = size > 0 && (offset + size) % TAR_BLOCK == 0 ? header_sum(end->block) : 0;
    uint32_t *earlier = &end->header_sums[offset / TAR_BLOCK % TAR_RECORD_BLOCKS];
    if (sum > 0 && sum != *earlier) {
        end->new_header_end = offset + size;
        *earlier = sum;
    }
}

void tar_end_reach(struct tar_end *end, uint64_t offset)
{
    end->members_end = offset;
    end->end_marked = end->content_end <= offset;
}

const char *tar_end_check(const struct tar_end *end, uint64_t size)
{
    uint64_t record_end = (end->members_end + 2 * TAR_BLOCK + RECORD - 1) / RECORD * RECORD;
    bool only_padding =
        end->end_marked && size == record_end && end->new_header_end <= end->members_end;
    if (end->content_end > end->members_end && !only_padding)
        return "data follows its end, as when two are joined";
    return size > end->members_end && size % TAR_BLOCK == 0 ? NULL : "its end is missing";
}
