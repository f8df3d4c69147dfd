#include "paths/append_journal.h"

#include <endian.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

static const char ATTRIBUTE[] = "user.gpfdist.append";
#define STORED_SIZE (offsetof(struct journal_entry, sample) + JOURNAL_SAMPLE_SIZE)
/* Beyond any file, and where no other program's lock ends. */
#define LOCK_END (((off_t)1 << 62) + 0x677066)
enum { TRY_LIMIT = 100 };

bool journal_record(int fd, const struct journal_entry *entry)
{
    struct journal_entry stored = *entry;
    stored.start = htole64(entry->start);
    stored.end = htole64(entry->end);
    return fsetxattr(fd, ATTRIBUTE, &stored, STORED_SIZE, 0) == 0;
}

void journal_clear(int fd)
{
    fremovexattr(fd, ATTRIBUTE);
}

static bool load(int fd, struct journal_entry *entry)
{
    errno = ENODATA;
    if (fgetxattr(fd, ATTRIBUTE, entry, STORED_SIZE) != (ssize_t)STORED_SIZE)
        return false;
    entry->start = le64toh(entry->start);
    entry->end = le64toh(entry->end);
    return true;
}

static uint64_t whole_size(int fd, const struct journal_entry *entry, uint64_t size)
{
    if (size <= entry->start || size > entry->end || (size == entry->end && entry->last))
        return size;
    /* The attribute outlives a rewrite of the file, whose rows must not be cut. */
    uint8_t found[JOURNAL_SAMPLE_SIZE];
    size_t length = size_min(size_min(entry->sample_size, sizeof found), size - entry->start);
    bool same = pread(fd, found, length, (off_t)entry->start) == (ssize_t)length &&
                memcmp(found, entry->sample, length) == 0;
    return same ? entry->start : size;
}

uint64_t journal_whole_size(int fd, uint64_t size)
{
    struct journal_entry entry;
    return load(fd, &entry) ? whole_size(fd, &entry, size) : size;
}

void journal_record_in_lock(int fd, uint64_t whole_size)
{
    if (whole_size > 0)
        fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK, .l_len = (off_t)whole_size});
    fcntl(fd, F_OFD_SETLK, &(struct flock){.l_type = F_UNLCK, .l_start = LOCK_END});
}

/* A lock stands for a body of unknown bytes and length. */
static bool load_from_lock(int fd, struct journal_entry *entry)
{
    struct flock lock = {.l_type = F_RDLCK, .l_start = LOCK_END - 1, .l_len = 1};
    if (fcntl(fd, F_OFD_GETLK, &lock) != 0 || lock.l_type == F_UNLCK ||
        lock.l_start + lock.l_len != LOCK_END)
        return false;
    *entry = (struct journal_entry){(uint64_t)lock.l_start, .end = LOCK_END};
    return true;
}

/* A note holds for the sizes seen just before and after it was read, if both are in its range.
 * Without one, a size that was the same both times was not within a body. */
uint64_t journal_readable_size(int fd, uint64_t *size)
{
    for (int tries = 0; tries < TRY_LIMIT; tries++) {
        struct journal_entry entry;
        struct stat status;
        bool noted = load(fd, &entry) || (errno != ENODATA && load_from_lock(fd, &entry));
        uint64_t before = *size;
        if (fstat(fd, &status) != 0)
            return noted && entry.start < before ? entry.start : before;
        *size = (uint64_t)status.st_size;
        if (noted && entry.start <= *size && *size <= entry.end && before <= entry.end)
            return whole_size(fd, &entry, *size);
        if (*size == before)
            break;
    }
    return *size;
}
