#include "columnar/read_ahead.h"

#include <unistd.h>

#include "base/system.h"

static struct {
    uint64_t offset;
    size_t size;
    uint8_t bytes[16 * KIB];
} ahead;

void read_ahead_reset(void)
{
    ahead.size = 0;
}

static bool is_at_hand(size_t size, uint64_t offset)
{
    return offset >= ahead.offset && offset - ahead.offset + size <= ahead.size;
}

bool read_ahead_at(int fd, void *data, size_t size, uint64_t offset)
{
    if (size < sizeof ahead.bytes && !is_at_hand(size, offset)) {
        ssize_t got = pread(fd, ahead.bytes, sizeof ahead.bytes, (off_t)offset);
        if (got < 0 && errno != EINTR)
            return false;
        ahead.offset = offset;
        ahead.size = got < 0 ? 0 : (size_t)got;
    }
    if (!is_at_hand(size, offset))
        return system_read_at(fd, data, size, offset);
    memcpy(data, ahead.bytes + (offset - ahead.offset), size);
    return true;
}
