#include "sink/target.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

static const double RETRY_SECONDS = 0.005;

void *target_create(size_t size, const struct target_methods *methods, const struct sink_plan *plan,
                    struct error *error)
{
    struct target *target = calloc(1, size);
    if (!target) {
        error_no_memory(error);
        return NULL;
    }
    target->methods = methods;
    target->plan = *plan;
    watch_timer(&target->retry, plan->wake, plan->owner);
    return target;
}

enum status target_retry(struct target *target)
{
    watch_after(&target->retry, RETRY_SECONDS);
    return STATUS_WAIT;
}

/* Locks of this kind are apart from flock(), which a pipe's reading session holds. */
bool target_lock(int fd)
{
    struct flock lock = {.l_type = F_WRLCK};
    return fcntl(fd, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

void target_unlock(int fd)
{
    struct flock lock = {.l_type = F_UNLCK};
    fcntl(fd, F_OFD_SETLK, &lock);
}

enum status target_fail_write(const struct target *target, struct error *error)
{
    return error_set(error, "cannot write to %s: %s", target->plan.path, strerror(errno));
}
