#include "sink/intent.h"

#include <endian.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char ATTRIBUTE[] = "user.gpfdist.append";
#define STORED_SIZE (offsetof(struct intent, sample) + INTENT_SAMPLE_SIZE)

bool intent_record(int fd, const struct intent *intent)
{
    struct intent stored = *intent;
    stored.start = htole64(intent->start);
    stored.end = htole64(intent->end);
    return fsetxattr(fd, ATTRIBUTE, &stored, STORED_SIZE, 0) == 0;
}

void intent_clear(int fd)
{
    fremovexattr(fd, ATTRIBUTE);
}

uint64_t intent_whole_size(int fd, uint64_t size)
{
    struct intent intent;
    if (fgetxattr(fd, ATTRIBUTE, &intent, STORED_SIZE) != (ssize_t)STORED_SIZE)
        return size;
    uint64_t start = le64toh(intent.start), end = le64toh(intent.end);
    if (size <= start || size > end || (size == end && intent.last))
        return size;
    /* The attribute outlives a rewrite of the file, whose rows must not be cut. */
    uint8_t found[INTENT_SAMPLE_SIZE];
    size_t length = size_min(size_min(intent.sample_size, sizeof found), size - start);
    bool same = pread(fd, found, length, (off_t)start) == (ssize_t)length &&
                memcmp(found, intent.sample, length) == 0;
    return same ? start : size;
}
