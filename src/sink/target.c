#include "sink/target.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

void *target_create(size_t size, const struct target_methods *methods, const struct sink_plan *plan,
                    struct error *error)
{
    struct target *target = calloc(1, size);
    char *path = strdup(plan->path);
    if (!target || !path) {
        free(target);
        free(path);
        error_no_memory(error);
        return NULL;
    }
    target->methods = methods;
    target->plan = *plan;
    target->plan.path = path;
    watch_timer(&target->retry, plan->wake, plan->owner);
    return target;
}

void target_close(struct target *target)
{
    if (!target)
        return;
    watch_stop(&target->retry);
    target->methods->close(target);
    free(target->plan.path);
    free(target);
}

enum status target_retry(struct target *target)
{
    watch_after(&target->retry, TARGET_RETRY_SECONDS);
    return STATUS_WAIT;
}

/* Locks of this kind are apart from flock(), which a pipe's reading session holds. Linux before
 * 3.15 lacks them, and there flock() serves for files. */
static bool set_lock(int fd, short type, int fallback)
{
    struct flock lock = {.l_type = type};
    struct stat status;
    int result = fcntl(fd, F_OFD_SETLK, &lock);
    if (result != 0 && errno == EINVAL && fstat(fd, &status) == 0 && S_ISREG(status.st_mode))
        result = flock(fd, fallback);
    return result == 0 || (errno != EAGAIN && errno != EACCES);
}

bool target_lock(int fd)
{
    return set_lock(fd, F_WRLCK, LOCK_EX | LOCK_NB);
}

void target_unlock(int fd)
{
    set_lock(fd, F_UNLCK, LOCK_UN);
}

enum status target_fail_write(const struct target *target, struct error *error)
{
    bool is_write_once = target->uploads && (errno == ESPIPE || errno == EPERM || errno == EBADF);
    return error_set(error, "cannot write to %s: %s%s", target->plan.path, strerror(errno),
                     is_write_once ? "; the mount may take each file only once, so name a new one, "
                                     "raise -w, or mount with a write cache"
                                   : "");
}
