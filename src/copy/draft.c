#include "copy/draft.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "copy/helper.h"
#include "paths/series.h"

static const char PREFIX[] = ".gpfdist-copy-";
static const char KEPT_PREFIX[] = ".gpfdist-kept-";

static enum status refuse(const char *doing, const char *path, struct error *error)
{
    return error_set(error, "cannot %s %s: %s", doing, path, strerror(errno));
}

/* It is a file, since the server locks the folder itself, and NFS shares no lock on a folder. */
static int open_lock(const char *folder)
{
    char *path = allocated(text_format("%s/lock", folder));
    struct stat status;
    int fd = lstat(folder, &status) == 0 && S_ISDIR(status.st_mode)
                 ? open(path, O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600)
                 : -1;
    free(path);
    return fd;
}

/* It closes the lock. */
static void remove_folder(const char *folder, int lock)
{
    int fd = open(folder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    DIR *listing = fd >= 0 ? fdopendir(fd) : NULL;
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        unlinkat(fd, entry->d_name, 0);
    if (listing)
        closedir(listing);
    else
        system_close(&fd);
    close(lock);
    rmdir(folder);
}

static void remove_dead_drafts(const char *parent)
{
    DIR *listing = opendir(parent);
    for (const struct dirent *entry; listing && (entry = readdir(listing));) {
        if (!text_starts_with(entry->d_name, PREFIX))
            continue;
        char *folder = allocated(text_format("%s/%s", parent, entry->d_name));
        int lock = open_lock(folder);
        if (lock >= 0 && flock(lock, LOCK_EX | LOCK_NB) == 0)
            remove_folder(folder, lock);
        else
            system_close(&lock);
        free(folder);
    }
    if (listing)
        closedir(listing);
}

/* Where locks do not work, the folder's being new is all that keeps two runs apart. */
static enum status make_folder(struct draft *draft, struct error *error)
{
    if (mkdir(draft->folder, 0700) != 0)
        return errno == EEXIST ? error_set(error, "another run is writing %s; if not, remove %s",
                                           draft->target, draft->folder)
                               : refuse("create a draft beside", draft->target, error);
    struct stat status;
    draft->lock = open_lock(draft->folder);
    if (draft->lock >= 0 && flock(draft->lock, LOCK_EX) != 0 && errno == EINTR)
        return refuse("lock", draft->folder, error);
    if (draft->lock >= 0 && fstat(draft->lock, &status) == 0 && status.st_nlink > 0)
        return STATUS_OK;
    /* A run that began at the same moment has taken it for a dead one. */
    system_close(&draft->lock);
    return errno == EACCES || errno == EMFILE ? refuse("open", draft->folder, error) : STATUS_WAIT;
}

static enum status list_series(const struct draft *draft, struct series_listing *listing,
                               struct error *error)
{
    enum status status;
    while ((status = series_list(listing, draft->target, true, error)) == STATUS_OK)
        continue;
    return status == STATUS_END ? STATUS_OK : status;
}

static enum status check_target(const struct draft *draft, struct error *error)
{
    struct stat status;
    struct series_listing listing = {0};
    enum status result = draft->rolls ? list_series(draft, &listing, error) : STATUS_OK;
    bool exists =
        draft->rolls ? series_count(&listing.finals) > 0 : lstat(draft->target, &status) == 0;
    series_listing_free(&listing);
    if (exists && !draft->rolls && !S_ISREG(status.st_mode))
        return error_set(error, "%s is not a regular file", draft->target);
    return exists && !draft->replaces
               ? error_set(error, "%s%s exists already; give --replace",
                           draft->rolls ? "a numbered file of " : "", draft->target)
               : result;
}

enum status draft_open(struct draft *draft, const struct job *job, const char *name,
                       struct error *error)
{
    /* A link stays, and its file is replaced. */
    char real[PATH_MAX], parent[PATH_MAX];
    const char *path = !job->roll && realpath(*job->files, real) ? real : *job->files,
               *base = basename(path);
    char *given = allocated(text_format("%.*s.", (int)(base - path), path));
    bool has_parent = realpath(given, parent) != NULL;
    free(given);
    if (!has_parent)
        return refuse("find the folder of", path, error);
    *draft = (struct draft){.lock = -1, .rolls = job->roll != NULL, .replaces = job->replaces};
    draft->target = allocated(text_format("%s/%s", parent, base));
    draft->folder = allocated(text_format("%s/%s%.200s", parent, PREFIX, base));
    draft->file = allocated(text_format("%s/%s", draft->folder, name));
    remove_dead_drafts(parent);
    enum status status = check_target(draft, error);
    for (int tries = 0; status == STATUS_OK && (status = make_folder(draft, error)) == STATUS_WAIT;
         tries++)
        status = tries < 3 ? STATUS_OK : refuse("keep", draft->folder, error);
    return status;
}

struct string_list draft_files(const struct draft *draft, uint64_t *bytes)
{
    struct string_list paths = {0};
    struct stat status;
    *bytes = 0;
    for (bool goes_on = true; goes_on;) {
        char *path =
            allocated(series_name(draft->file, draft->rolls ? paths.count + 1 : 0, SERIES_FINAL));
        goes_on = stat(path, &status) == 0;
        if (goes_on) {
            words_add(&paths, "%s", path);
            *bytes += (uint64_t)status.st_size;
        }
        goes_on &= draft->rolls;
        free(path);
    }
    return paths;
}

static bool sync_path(const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool good = fd >= 0 && (fsync(fd) == 0 || errno == EINVAL);
    int cause = errno;
    system_close(&fd);
    errno = cause;
    return good;
}

enum status draft_sync(const struct draft *draft, struct error *error)
{
    uint64_t bytes;
    struct string_list paths = draft_files(draft, &bytes);
    enum status status = STATUS_OK;
    for (size_t i = 0; i < paths.count && status == STATUS_OK; i++)
        status = sync_path(paths.items[i]) ? STATUS_OK : refuse("sync", paths.items[i], error);
    string_list_free(&paths);
    return status;
}

enum status draft_keep(struct draft *draft, struct error *error)
{
    const char *name = basename(draft->target);
    char *parent = allocated(strndup(draft->target, (size_t)(name - draft->target)));
    char *kept = allocated(text_format("%s%s%.200s-XXXXXX", parent, KEPT_PREFIX, name));
    enum status status = STATUS_OK;
    /* An empty folder is replaced, so making one reserves the name. */
    if (!mkdtemp(kept) || rename(draft->folder, kept) != 0) {
        status = refuse("rename the draft to", kept, error);
        rmdir(kept);
        free(kept);
    } else {
        char *file = allocated(text_format("%s/%s", kept, basename(draft->file)));
        free(draft->file);
        free(draft->folder);
        draft->file = file;
        draft->folder = kept;
        if (!sync_path(kept) || !sync_path(parent))
            status = refuse("sync", kept, error);
    }
    draft->is_kept = status == STATUS_OK;
    free(parent);
    return status;
}

static enum status give_name(const struct draft *draft, const char *path, uint64_t number,
                             struct error *error)
{
    char *target = allocated(series_name(draft->target, number, SERIES_FINAL));
    struct stat old;
    if (stat(target, &old) == 0)
        chmod(path, old.st_mode & 0777);
    enum status status =
        rename(path, target) == 0 ? STATUS_OK : refuse("rename the draft to", target, error);
    free(target);
    return status;
}

static enum status remove_after(const struct draft *draft, uint64_t last, struct error *error)
{
    struct series_listing listing = {0};
    enum status status = list_series(draft, &listing, error);
    for (uint64_t number; status == STATUS_OK && series_take(&listing.finals, &number);) {
        char *path = allocated(series_name(draft->target, number, SERIES_FINAL));
        status = number <= last || unlink(path) == 0 ? STATUS_OK : refuse("remove", path, error);
        free(path);
    }
    series_listing_free(&listing);
    return status;
}

/* Numbered files cannot all change at once, so loads are kept off as in sink/publish.h. */
enum status draft_publish(const struct draft *draft, struct error *error)
{
    uint64_t bytes;
    struct string_list paths = draft_files(draft, &bytes);
    char *busy = allocated(series_name(draft->target, 1, SERIES_BUSY));
    enum status status = check_target(draft, error);
    int fd =
        status == STATUS_OK && draft->rolls ? open(busy, O_WRONLY | O_CREAT | O_CLOEXEC, 0666) : -1;
    if (status == STATUS_OK && draft->rolls && fd < 0)
        status = refuse("create", busy, error);
    for (size_t i = 0; i < paths.count && status == STATUS_OK; i++)
        status = give_name(draft, paths.items[i], draft->rolls ? i + 1 : 0, error);
    if (status == STATUS_OK && draft->rolls &&
        (status = remove_after(draft, paths.count, error)) == STATUS_OK)
        unlink(busy);
    *basename(busy) = '\0';
    if (status == STATUS_OK && !sync_path(busy))
        status = refuse("sync", busy, error);
    system_close(&fd);
    free(busy);
    string_list_free(&paths);
    return status;
}

void draft_close(struct draft *draft)
{
    if (draft->is_kept)
        close(draft->lock);
    else if (draft->folder && draft->lock >= 0)
        remove_folder(draft->folder, draft->lock);
    free(draft->target);
    free(draft->folder);
    free(draft->file);
}
