#include "paths/job_marks.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/json.h"
#include "base/system.h"

/* Of a _committed_ file; a larger one is not looked into. */
#define LIST_LIMIT (16 * MIB)

struct job {
    struct string_set *known; /* its mark, and the files that it has added */
    const char *path;         /* of one of its files */
    int folder_length;        /* there, with the slash */
    char mark[PATH_MAX];
};

static enum status refuse(const char *path, const char *what, struct error *error)
{
    return error_refuse(error, 415, NULL, "cannot read a file that %s; VACUUM its folder: %s", what,
                        path);
}

/* Notes the files that were added, or looks for those that were removed. */
static enum status take_list(struct job *job, struct span list, bool added, struct error *error)
{
    struct buffer name = {0};
    struct span key, value;
    enum status status = STATUS_OK;
    for (struct json_walk walk = json_enter(list);
         status != STATUS_ERROR && json_next(&walk, &key, &value);) {
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s%s", job->folder_length, job->path,
                 json_string(value, &name));
        if (name.failed)
            status = error_no_memory(error);
        else if (added)
            status = string_set_add(job->known, path, error);
        else if (buffer_size(&name) > 0 && access(path, F_OK) == 0)
            status = refuse(path, "a later _committed_ job has replaced", error);
    }
    buffer_free(&name);
    return status == STATUS_ERROR ? status : STATUS_OK;
}

/* END if it has no list of added files. */
static enum status read_commit(struct job *job, int fd, struct error *error)
{
    struct stat status;
    if (fstat(fd, &status) != 0 || (uint64_t)status.st_size > LIST_LIMIT)
        return STATUS_END;
    struct span text = {memory_allocate((size_t)status.st_size + 1, error), (size_t)status.st_size};
    if (!text.data)
        return STATUS_ERROR;
    text.size *= system_read_at(fd, (void *)text.data, text.size, 0);
    struct span added = json_member(text, "added");
    enum status result = take_list(job, added, true, error);
    if (result == STATUS_OK)
        result = take_list(job, json_member(text, "removed"), false, error);
    free((void *)text.data);
    return result == STATUS_OK && added.size == 0 ? STATUS_END : result;
}

/* END if the job's files are not listed. */
static enum status read_marks(struct job *job, struct span id, struct error *error)
{
    int fd = open(job->mark, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    if (fd >= 0) {
        enum status status = read_commit(job, fd, error);
        close(fd);
        return status;
    }
    char started[PATH_MAX];
    bool is_missing = errno == ENOENT;
    snprintf(started, sizeof started, "%.*s_started_%.*s", job->folder_length, job->path,
             (int)id.size, id.data);
    return is_missing && access(started, F_OK) == 0
               ? refuse(job->path, "a _started_ job has not committed", error)
               : STATUS_END;
}

enum status job_marks_check(struct string_set *known, const char *path, struct error *error)
{
    const char *name = basename(path), *tag = strstr(name, "-tid-");
    if (!tag)
        return STATUS_OK;
    struct span id = {(const uint8_t *)tag + 5, strspn(tag + 5, "0123456789")};
    struct job job = {known, path, .folder_length = (int)(name - path)};
    snprintf(job.mark, sizeof job.mark, "%.*s_committed_%.*s", job.folder_length, path,
             (int)id.size, id.data);
    enum status status = string_set_has(known, job.mark) ? STATUS_OK : read_marks(&job, id, error);
    if (status != STATUS_OK)
        return status == STATUS_END ? STATUS_OK : status;
    if (string_set_add(known, job.mark, error) == STATUS_ERROR)
        return STATUS_ERROR;
    return string_set_has(known, path) ? STATUS_OK
                                       : refuse(path, "its _committed_ job does not list", error);
}
