#include "sink/claim.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/system.h"
#include "base/text.h"
#include "sink/series.h"
#include "wire/request.h"

/* As long as sessions are remembered; restarted clusters reuse their ids. */
enum { MARK_SECONDS = 24 * 60 * 60 };

enum status claim_check_options(const struct sink_plan *plan, bool stream, struct error *error)
{
    const struct table_options *options = plan->options;
    if (options->mode == MODE_REPLACE && !plan->settings->allows_replace)
        return error_refuse(error, 403, NULL,
                            "table option mode=replace needs a server with --allow-replace");
    if (stream && (options->mode > MODE_APPEND || options->roll > 0))
        return error_refuse(error, 400, NULL,
                            "table option %s is for files, and not for a pipe, device or transform",
                            options->roll > 0 ? "roll" : "mode");
    return STATUS_OK;
}

enum status claim_make_folders(const struct sink_plan *plan, struct error *error)
{
    const char *below = system_path_within(plan->path, plan->settings->directory);
    if (plan->options->makes_folders != SWITCH_ON || !below || !*below)
        return STATUS_OK;
    /* Whoever may read the files may enter their folders. */
    mode_t mode = (mode_t)plan->settings->file_mode;
    mode |= S_IRWXU | (mode & (S_IRGRP | S_IROTH)) >> 2;
    enum status status = STATUS_OK;
    char *path = strdup(plan->path);
    if (!path)
        return error_no_memory(error);
    for (char *slash = path + (below - plan->path);
         status == STATUS_OK && (slash = strchr(slash + 1, '/'));) {
        struct stat made;
        *slash = '\0';
        if (mkdir(path, mode) == 0 && stat(path, &made) == 0)
            chmod(path, mode | (made.st_mode & S_ISGID)); /* whatever the umask */
        else if (errno != EEXIST)
            status = request_refuse_open(path, error);
        *slash = '/';
    }
    free(path);
    return status;
}

/* A mark is stored as two little-endian numbers. */
static bool is_ours(const struct query_mark *query, const char *path, const struct stat *status)
{
    uint8_t found[16];
    return query->id != 0 && time(NULL) - status->st_mtime < MARK_SECONDS &&
           getxattr(path, QUERY_ATTRIBUTE, found, sizeof found) == sizeof found &&
           load_unsigned(found, 8) == query->id && load_unsigned(found + 8, 8) >= query->round;
}

/* Takes the descriptor of a new file. */
static bool mark(const struct query_mark *query, int fd, mode_t mode)
{
    uint64_t stored[] = {htole64(query->id), htole64(query->round)};
    bool good = fsetxattr(fd, QUERY_ATTRIBUTE, stored, sizeof stored, 0) == 0 || errno == ENOTSUP;
    int cause = errno;
    fchmod(fd, mode);
    close(fd);
    errno = cause;
    return good;
}

static enum status create(const struct sink_plan *plan, const char *path, struct error *error)
{
    int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOCTTY, S_IRUSR | S_IWUSR);
    return fd >= 0 && mark(&plan->query, fd, (mode_t)plan->settings->file_mode)
               ? STATUS_OK
               : request_refuse_open(path, error);
}

/* A new file takes the name, so that whoever has the old one open goes on reading it. */
static enum status replace(const struct sink_plan *plan, const char *path, const struct stat *old,
                           struct error *error)
{
    char *real = faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) == 0 ? realpath(path, NULL) : NULL;
    char *draft =
        real ? text_format("%.*s.gpfdist.XXXXXX", (int)(basename(real) - real), real) : NULL;
    int fd = draft ? mkostemp(draft, O_CLOEXEC) : -1;
    if (fd >= 0 && fchown(fd, old->st_uid, old->st_gid) != 0)
        (void)!fchown(fd, (uid_t)-1, old->st_gid);
    bool good = fd >= 0 && mark(&plan->query, fd, old->st_mode & 0777) && rename(draft, real) == 0;
    enum status status = good ? STATUS_OK : request_refuse_open(path, error);
    if (fd >= 0 && !good)
        unlink(draft);
    free(draft);
    free(real);
    return status;
}

static enum status refuse_existing(const char *path, struct error *error)
{
    return error_refuse(error, 409, NULL, "file %s exists already (mode=new)", path);
}

/* Removes the numbered files after the first. */
static enum status clear_series(const struct sink_plan *plan, const char *first,
                                struct error *error)
{
    struct string_list files = {0};
    uint64_t last = 0;
    enum status status = series_list(plan->path, &files, &last, error);
    for (size_t i = 0; i < files.count && status == STATUS_OK; i++)
        status = plan->options->mode == MODE_NEW ? refuse_existing(files.items[i], error)
                                                 : plan->admit(plan->owner, files.items[i], error);
    for (size_t i = 0; i < files.count && status == STATUS_OK; i++)
        if (strcmp(files.items[i], first) != 0 && unlink(files.items[i]) != 0)
            status = request_refuse_open(files.items[i], error);
    string_list_free(&files);
    return status;
}

static enum status claim_first(const struct sink_plan *plan, const char *path, struct error *error)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT)
        return request_refuse_open(path, error);
    if (exists && is_ours(&plan->query, path, &old))
        return STATUS_OK;
    if (exists && plan->options->mode == MODE_NEW)
        return refuse_existing(path, error);
    if (plan->options->roll > 0 && (plan->admit(plan->owner, path, error) != STATUS_OK ||
                                    clear_series(plan, path, error) != STATUS_OK))
        return STATUS_ERROR;
    return exists ? replace(plan, path, &old, error) : create(plan, path, error);
}

enum status claim_file(const struct sink_plan *plan, struct error *error)
{
    if (plan->reopens || plan->options->mode <= MODE_APPEND)
        return STATUS_OK;
    char *first = plan->options->roll > 0 ? series_name(plan->path, 1) : strdup(plan->path);
    char *folder = strndup(plan->path, (size_t)(basename(plan->path) - plan->path));
    int lock = folder ? open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC) : -1;
    bool taken = lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    enum status status = !first || !folder        ? error_no_memory(error)
                         : taken && plan->patient ? STATUS_WAIT
                                                  : claim_first(plan, first, error);
    system_close(&lock);
    free(folder);
    free(first);
    return status;
}
