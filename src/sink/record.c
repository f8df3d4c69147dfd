#include "sink/record.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "base/system.h"
#include "wire/request.h"

void file_position_identify(struct file_position *position, int fd)
{
    struct stat status;
    long generation = 0;
    position->inode = fstat(fd, &status) == 0 ? status.st_ino : 0;
    position->generation = !system_is_on_fuse(fd) && ioctl(fd, FS_IOC_GETVERSION, &generation) == 0
                               ? (uint64_t)generation
                               : 0;
}

void file_position_advance(struct file_position *position, uint64_t size, const uint8_t *data,
                           size_t data_size)
{
    position->size = size;
    position->sample_size = (uint8_t)size_min(data_size, FILE_POSITION_SAMPLE);
    memcpy(position->sample, data + data_size - position->sample_size, position->sample_size);
}

enum status record_refuse_lost(const char *path, struct error *error)
{
    return error_refuse(error, 409, NULL,
                        "file %s was replaced, moved or deleted during the unload, and lacks the "
                        "rows that were written before",
                        path);
}

static bool has_same_bytes(const struct file_position *position, int fd)
{
    struct file_position found;
    file_position_identify(&found, fd);
    return found.generation == position->generation &&
           system_read_at(fd, found.sample, position->sample_size,
                          position->size - position->sample_size) &&
           memcmp(found.sample, position->sample, position->sample_size) == 0;
}

enum status file_position_verify(const struct file_position *position, const char *path,
                                 struct error *error)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return errno == ENOENT ? record_refuse_lost(path, error) : request_refuse_open(path, error);
    if (!S_ISREG(status.st_mode) || (uint64_t)status.st_size < position->size)
        return record_refuse_lost(path, error);
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (fd < 0 && errno != EACCES)
        return request_refuse_open(path, error);
    /* Mounts of object stores number a file anew when their cache forgets it. */
    bool same = (status.st_ino == position->inode || (fd >= 0 && system_is_on_fuse(fd))) &&
                (fd < 0 || has_same_bytes(position, fd));
    system_close(&fd);
    return same ? STATUS_OK : record_refuse_lost(path, error);
}
