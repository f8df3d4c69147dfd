#include "paths/listing.h"

#include <fcntl.h>
#include <limits.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "codec/file_kind.h"
#include "paths/generation.h"
#include "paths/parts.h"

enum { CHECKS_PER_STEP = 64 };

static enum status note_kind(struct paths *paths, size_t index, bool columnar, struct error *error)
{
    size_t *first = columnar ? &paths->first_columnar : &paths->first_other;
    *first = size_min(*first, index);
    paths->listed[index].columnar = columnar;
    /* Such as the error page that a download left. */
    if (paths->first_columnar != SIZE_MAX && paths->misnamed != SIZE_MAX)
        return error_refuse(error, 415, NULL,
                            "this file holds text, unlike the others of its kind: %s",
                            paths->files.items[paths->misnamed]);
    if (!paths->has_wildcard)
        return STATUS_OK;
    char *const *files = paths->files.items;
    if (*first == index && size_max(paths->first_columnar, paths->first_other) == index &&
        !string_list_add(&paths->warnings, text_format(LISTING_MIXED, files[paths->first_other],
                                                       files[paths->first_columnar])))
        return error_no_memory(error);
    return lake_check(&paths->lakes, files[index], columnar, error);
}

/* Hive's files have no suffix. So the first of several is looked into, and the rest too if any was
 * columnar. */
static bool may_be_columnar(const struct paths *paths)
{
    bool matters = paths->files.count > 1 || paths->location.options.columns.count > 0;
    return paths->first_columnar != SIZE_MAX || (matters && paths->first_other == SIZE_MAX);
}

/* A file whose name says that it is not text is always looked into now. */
static enum status check_kind(struct paths *paths, size_t index, struct error *error)
{
    const char *path = paths->files.items[index];
    const struct file_suffix *suffix = file_suffix_of(path, strlen(path));
    bool doubtful = suffix && suffix->kind->class >= FILE_COLUMNAR;
    if (!doubtful && paths->listed[index].size == 0)
        return STATUS_OK;
    if (!doubtful && !may_be_columnar(paths))
        return note_kind(paths, index, false, error);
    uint8_t start[FILE_SIGNATURE_SIZE];
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    ssize_t size = fd < 0 ? -1 : read(fd, start, sizeof start);
    enum status status = size < 0 ? path_refuse_open(path, error) : STATUS_OK;
    system_close(&fd);
    if (status != STATUS_OK)
        return status;
    const struct file_kind *kind = file_kind_judge(suffix, start, (size_t)size, doubtful);
    if (kind && kind->class == FILE_UNSUPPORTED && doubtful)
        return file_kind_refuse(kind, path, error);
    if (!kind && doubtful && suffix->kind->class == FILE_COLUMNAR)
        paths->misnamed = index;
    return note_kind(paths, index, kind && kind->class == FILE_COLUMNAR, error);
}

/* If it is a lake's, narrowing the wildcard would not help. */
static enum status refuse_folder(struct paths *paths, const char *path, struct error *error)
{
    char inside[PATH_MAX];
    snprintf(inside, sizeof inside, "%s/", path);
    return lake_check(&paths->lakes, inside, true, error) == STATUS_OK
               ? error_refuse(error, 403, "Reading a directory is forbidden.", "%s is a directory",
                              path)
               : STATUS_ERROR;
}

static enum status check_file(struct paths *paths, size_t index, struct error *error)
{
    const char *path = paths->files.items[index];
    struct stat status;
    int cause = stat(path, &status) == 0 ? 0 : errno;
    if (guard_check_read(&paths->guard, path, cause ? NULL : &status, error) != STATUS_OK)
        return STATUS_ERROR;
    if (cause == 0 && S_ISFIFO(status.st_mode) && paths->query.purpose == PATHS_SAMPLE)
        return error_refuse(error, 400, NULL, "a sample would use up rows of the pipe %s", path);
    if (cause == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode) &&
        paths->location.options.part.count > 0)
        return error_refuse(error, 400, NULL, "table option part cannot share out the pipe %s",
                            path);
    if (cause == 0 && S_ISREG(status.st_mode))
        paths->listed[index] = (struct listed_file){(uint64_t)status.st_size, status.st_ino,
                                                    .mark = generation_of(path)};
    /* What a transform makes of a path is its own business. */
    if (paths->query.transform)
        return STATUS_OK;
    if ((errno = cause) != 0)
        return path_refuse_open(path, error);
    if (S_ISDIR(status.st_mode))
        return refuse_folder(paths, path, error);
    /* No access list can take away what the mode gives to the owner. */
    bool ours = status.st_uid == paths->user && (status.st_mode & S_IRUSR);
    if (!ours && faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) != 0)
        return path_refuse_open(path, error);
    if (!S_ISREG(status.st_mode)) {
        paths->streams = true;
        return note_kind(paths, index, false, error);
    }
    paths->total_size += (uint64_t)status.st_size;
    return check_kind(paths, index, error);
}

/* A transform gets whole files. Other files must be looked into first. */
static enum status keep_own_part(struct paths *paths)
{
    struct string_list *files = &paths->files;
    size_t kept = 0;
    if (!paths->query.transform || files->count == 0)
        return STATUS_END;
    for (size_t i = 0; i < files->count; i++) {
        paths->left_last = part_first_stripe(paths->location.options.part, paths->query.settings,
                                             files->items[i]) > 0;
        paths->listed[kept] = paths->listed[i];
        if (!paths->left_last)
            files->items[kept++] = files->items[i];
        else
            free(files->items[i]);
    }
    files->items[kept] = NULL;
    paths->checked = files->count = kept;
    return STATUS_END;
}

enum status listing_check_some(struct paths *paths, struct error *error)
{
    for (int i = 0; i < CHECKS_PER_STEP; i++) {
        if (paths->checked == paths->files.count)
            return keep_own_part(paths);
        if (check_file(paths, paths->checked++, error) != STATUS_OK)
            return STATUS_ERROR;
    }
    return STATUS_OK;
}
