#include "paths/marks.h"

#include <endian.h>
#include <sys/xattr.h>

#include "wire/request.h"

static const char MARK[] = "user.gpfdist.query", PARTICIPANTS[] = "user.gpfdist.segments";
#define NUMBERS_SIZE offsetof(struct participants, joined)

/* Mounts say in many ways that they have no attributes, but only one says that this is missing. */
static bool write_attribute(const char *path, const char *name, const void *value, size_t size)
{
    if (setxattr(path, name, value, size, 0) == 0 || errno == ENOTSUP)
        return true;
    int cause = errno;
    bool unsupported = getxattr(path, name, NULL, 0) < 0 && errno == cause && cause != ENOENT;
    errno = cause;
    return unsupported;
}

static struct query_mark decode_mark(const struct query_mark *stored, ssize_t size)
{
    return size == sizeof *stored ? (struct query_mark){le64toh(stored->id), le64toh(stored->round)}
                                  : (struct query_mark){0};
}

struct query_mark mark_read(const char *path)
{
    struct query_mark stored;
    return decode_mark(&stored, getxattr(path, MARK, &stored, sizeof stored));
}

struct query_mark mark_read_open(int fd)
{
    struct query_mark stored;
    return decode_mark(&stored, fgetxattr(fd, MARK, &stored, sizeof stored));
}

bool mark_write(const char *path, struct query_mark mark)
{
    struct query_mark stored = {htole64(mark.id), htole64(mark.round)};
    return write_attribute(path, MARK, &stored, sizeof stored);
}

/* The same in both directions. */
static void swap_numbers(struct participants *participants)
{
    participants->statement = htole64(participants->statement);
    participants->published_at = htole64(participants->published_at);
    participants->resumed_at = htole64(participants->resumed_at);
    participants->segment_count = htole64(participants->segment_count);
    participants->servers_at_work = htole64(participants->servers_at_work);
}

static bool decode_participants(struct participants *participants, ssize_t size)
{
    size_t valid = size >= (ssize_t)NUMBERS_SIZE ? (size_t)size : 0;
    memset((uint8_t *)participants + valid, 0, sizeof *participants - valid);
    swap_numbers(participants);
    return valid > 0;
}

bool participants_read(const char *path, struct participants *participants)
{
    return decode_participants(participants,
                               getxattr(path, PARTICIPANTS, participants, sizeof *participants));
}

bool participants_read_open(int fd, struct participants *participants)
{
    return decode_participants(participants,
                               fgetxattr(fd, PARTICIPANTS, participants, sizeof *participants));
}

bool participants_write(const char *path, const struct participants *participants)
{
    struct participants stored = *participants;
    size_t size = sizeof stored.joined;
    while (size > 0 && stored.joined[size - 1] == 0)
        size--;
    swap_numbers(&stored);
    return write_attribute(path, PARTICIPANTS, &stored, NUMBERS_SIZE + size);
}

bool participants_have(const struct participants *participants, int segment)
{
    size_t bit = (size_t)(segment - SEGMENT_UNKNOWN);
    return bit < PARTICIPANT_LIMIT && (participants->joined[bit / 8] >> bit % 8 & 1);
}

void participants_add(struct participants *participants, int segment)
{
    size_t bit = (size_t)(segment - SEGMENT_UNKNOWN);
    if (bit < PARTICIPANT_LIMIT)
        participants->joined[bit / 8] |= (uint8_t)(1U << bit % 8);
}

size_t participants_count(const struct participants *participants)
{
    size_t count = 0;
    for (size_t i = 0; i < sizeof participants->joined; i++)
        count += (size_t)__builtin_popcount(participants->joined[i]);
    return count;
}
