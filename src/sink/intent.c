#include "sink/intent.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char ATTRIBUTE[] = "user.gpfdist.append";
#define STORED_SIZE (offsetof(struct intent, sample) + INTENT_SAMPLE_SIZE)
/* Beyond any file, and where no other program's lock ends. */
#define LOCK_END (((off_t)1 << 62) + 0x677066)
enum { TRY_LIMIT = 100 };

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

static bool load(int fd, struct intent *intent)
{
    errno = ENODATA;
    if (fgetxattr(fd, ATTRIBUTE, intent, STORED_SIZE) != (ssize_t)STORED_SIZE)
        return false;
    intent->start = le64toh(intent->start);
    intent->end = le64toh(intent->end);
    return true;
}

static uint64_t whole_size(int fd, const struct intent *intent, uint64_t size)
{
    if (size <= intent->start || size > intent->end || (size == intent->end && intent->last))
        return size;
    /* The attribute outlives a rewrite of the file, whose rows must not be cut. */
    uint8_t found[INTENT_SAMPLE_SIZE];
    size_t length = size_min(size_min(intent->sample_size, sizeof found), size - intent->start);
    bool same = pread(fd, found, length, (off_t)intent->start) == (ssize_t)length &&
                memcmp(found, intent->sample, length) == 0;
    return same ? intent->start : size;
}

uint64_t intent_whole_size(int fd, uint64_t size)
{
    struct intent intent;
    return load(fd, &intent) ? whole_size(fd, &intent, size) : size;
}

void intent_record_in_lock(int fd, uint64_t whole_size)
{
    if (whole_size > 0)
        fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK, .l_len = (off_t)whole_size});
    fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK, .l_start = LOCK_END});
}

/* A lock stands for a body of unknown bytes and length. */
static bool load_from_lock(int fd, struct intent *intent)
{
    struct flock lock = {.l_type = F_RDLCK, .l_start = LOCK_END - 1, .l_len = 1};
    if (fcntl(fd, F_OFD_GETLK, &lock) != 0 || lock.l_type == F_UNLCK ||
        lock.l_start + lock.l_len != LOCK_END)
        return false;
    *intent = (struct intent){(uint64_t)lock.l_start, .end = LOCK_END};
    return true;
}

/* A note holds for the sizes seen just before and after it was read, if both are in its range.
 * Without one, a size that was the same both times was not within a body. */
uint64_t intent_readable_size(int fd, uint64_t *size)
{
    for (int tries = 0; tries < TRY_LIMIT; tries++) {
        struct intent intent;
        struct stat status;
        bool noted = load(fd, &intent) || (errno != ENODATA && load_from_lock(fd, &intent));
        uint64_t before = *size;
        if (fstat(fd, &status) != 0)
            return noted && intent.start < before ? intent.start : before;
        *size = (uint64_t)status.st_size;
        if (noted && intent.start <= *size && *size <= intent.end && before <= intent.end)
            return whole_size(fd, &intent, *size);
        if (*size == before)
            break;
    }
    return *size;
}
