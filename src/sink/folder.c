#include "sink/folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "paths/series.h"
#include "wire/request.h"

/* Another server holds a folder for an instant, but some other program might for long. */
static const double PATIENCE_SECONDS = 10;

enum status folder_make(struct folder *folder, const struct sink_plan *plan, struct error *error)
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
        bool is_new = mkdir(path, mode) == 0;
        if (is_new && folder->made_length == 0)
            folder->made_length = strlen(path);
        if (is_new && stat(path, &made) == 0)
            chmod(path, mode | (made.st_mode & S_ISGID)); /* whatever the umask */
        else if (errno != EEXIST)
            status = request_refuse_open(path, error);
        *slash = '/';
    }
    free(path);
    return status;
}

void folder_unmake(const struct folder *folder, const char *path)
{
    char *copy = folder->made_length > 0 ? strdup(path) : NULL;
    for (char *slash; copy && (slash = strrchr(copy, '/')) >= copy + folder->made_length;) {
        *slash = '\0';
        rmdir(copy);
    }
    free(copy);
}

/* Renaming many drafts takes a while, and must not be disturbed. */
static bool is_worth_waiting(const struct folder *folder, const char *path)
{
    if (system_now() < folder->waiting_since + PATIENCE_SECONDS && !folder->is_held_by_stranger)
        return true;
    char *busy = series_name(path, 1, SERIES_BUSY);
    bool is_busy = busy && access(busy, F_OK) == 0;
    free(busy);
    return is_busy;
}

enum status folder_lock(struct folder *folder, const char *path, struct error *error)
{
    char *name = strndup(path, (size_t)(basename(path) - path));
    if (!name)
        return error_no_memory(error);
    folder->lock = open(name, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(name);
    if (folder->lock < 0 && errno != EACCES && errno != ENOENT)
        return request_refuse_open(path, error);
    if (folder->waiting_since == 0)
        folder->waiting_since = system_now();
    if (folder->lock >= 0 && flock(folder->lock, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        folder_unlock(folder);
        if (is_worth_waiting(folder, path))
            return STATUS_WAIT;
        folder->is_held_by_stranger = true;
    }
    folder->waiting_since = 0;
    return STATUS_OK;
}

void folder_unlock(struct folder *folder)
{
    system_close(&folder->lock);
}
