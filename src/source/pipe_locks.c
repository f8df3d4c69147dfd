#include "source/pipe_locks.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum status pipe_refuse_taken(const char *path, struct error *error)
{
    return error_refuse(error, 404, "Multiple reader to a pipe is forbidden.",
                        "another query is reading the pipe %s", path);
}

enum status pipe_lock(struct buffer *locks, const char *path, const struct stat *status,
                      struct error *error)
{
    if (!S_ISFIFO(status->st_mode))
        return STATUS_OK;
    int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return error_set(error, "cannot claim the pipe %s: %s", path, strerror(errno));
    buffer_append(locks, &fd, sizeof fd);
    if (locks->failed) {
        close(fd);
        return error_no_memory(error);
    }
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "gpfdist pipe %ju %ju",
             (uintmax_t)status->st_dev, (uintmax_t)status->st_ino);
    if (bind(fd, (struct sockaddr *)&name, sizeof name) == 0)
        return STATUS_OK;
    return errno == EADDRINUSE
               ? pipe_refuse_taken(path, error)
               : error_set(error, "cannot claim the pipe %s: %s", path, strerror(errno));
}
