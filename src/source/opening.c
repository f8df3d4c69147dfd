#include "source/opening.h"

#include <fcntl.h>

#include "base/system.h"
#include "paths/append_journal.h"
#include "paths/generation.h"
#include "source/file.h"
#include "source/stream.h"

static int open_for_reading(const char *path, struct stat *status)
{
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (fd >= 0 && fstat(fd, status) != 0) {
        int cause = errno;
        system_close(&fd);
        errno = cause;
    }
    return fd;
}

/* As open_for_reading(), but -1 with an `error` if an unload has made the file unfit to read. */
static int open_listed(const struct paths *paths, size_t index, struct stat *status,
                       struct error *error)
{
    const char *path = paths->files.items[index];
    if (generation_check_before(path, error) != STATUS_OK)
        return -1;
    int fd = open_for_reading(path, status);
    if (fd < 0 && errno == ENOENT)
        error_refuse(error, 404, "file not found", "file %s vanished before it was read", path);
    else if (fd < 0)
        path_refuse_open(path, error);
    else if (S_ISREG(status->st_mode) &&
             generation_check_opened(paths, index, fd, status, error) != STATUS_OK)
        system_close(&fd);
    return fd;
}

/* A command opens its file for itself, and cannot be told where to stop. */
static enum status check_for_transform(const struct paths *paths, size_t index, struct error *error)
{
    const char *path = paths->files.items[index];
    struct stat status;
    if (paths->listed[index].inode == 0)
        return STATUS_OK;
    int fd = open_listed(paths, index, &status, error);
    if (fd < 0)
        return error->code == 404 ? STATUS_OK : STATUS_ERROR;
    uint64_t size = (uint64_t)status.st_size, whole = journal_readable_size(fd, &size);
    system_close(&fd);
    return whole == size
               ? STATUS_OK
               : error_refuse(error, 409, NULL,
                              "file %s ends in a request that an unload has not finished", path);
}

static struct source *start_transform(const struct input_plan *plan, size_t index,
                                      struct error *error)
{
    const struct paths *paths = plan->paths;
    if (check_for_transform(paths, index, error) != STATUS_OK)
        return NULL;
    struct transform_call call = {
        .transform = paths->query.transform,
        .directory = paths->query.settings->directory,
        .paths = paths->files.items + index,
        .path_count = paths->query.transform->lists_paths ? paths->files.count : 1,
    };
    return command_source_open(call, plan->context, error);
}

struct source *opening_of_path(const struct input_plan *plan, size_t index, struct error *error)
{
    if (plan->paths->query.transform)
        return start_transform(plan, index, error);
    const char *path = plan->paths->files.items[index];
    struct stat status;
    int fd = open_listed(plan->paths, index, &status, error);
    if (fd < 0)
        return NULL;
    return S_ISREG(status.st_mode)
               ? file_source_open(fd, &status, path, plan->paths->listed[index].size, plan->context,
                                  error)
               : pipe_source_open(fd, &status, path, plan->context, error);
}

static void ignore_warning(void *owner, const char *text)
{
    (void)owner, (void)text;
}

struct source *opening_of_shared_file(const struct input_plan *plan,
                                      const struct shared_file *shared,
                                      struct source_context *context)
{
    const char *path = plan->paths->files.items[shared->path];
    const struct stat *first = &shared->identity;
    struct stat status;
    struct error unused;
    int fd = open_for_reading(path, &status);
    if (fd < 0 || status.st_dev != first->st_dev || status.st_ino != first->st_ino ||
        status.st_size != first->st_size ||
        memcmp(&status.st_mtim, &first->st_mtim, sizeof status.st_mtim) != 0) {
        system_close(&fd);
        return NULL;
    }
    *context = (struct source_context){.warn = ignore_warning};
    return file_source_open(fd, &status, path, 0, context, &unused);
}
