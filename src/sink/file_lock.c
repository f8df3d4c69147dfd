#include "sink/file_lock.h"

#include "base/system.h"
#include "sink/target.h"

static const double HOLD_SECONDS = 1, PAUSE_SECONDS = 2 * TARGET_RETRY_SECONDS, SHARED_SECONDS = 5;

void file_lock_begin(struct file_lock *lock, int fd, void (*expired)(void *), void *owner)
{
    *lock = (struct file_lock){.fd = fd};
    watch_timer(&lock->timer, expired, owner);
}

bool file_lock_take(struct file_lock *lock)
{
    double now = system_now();
    if (now < lock->not_before)
        return false;
    lock->held = target_lock(lock->fd);
    if (!lock->held)
        file_lock_note_rival(lock);
    else
        watch_after(&lock->timer, HOLD_SECONDS);
    return lock->held;
}

void file_lock_note_rival(struct file_lock *lock)
{
    lock->shared_until = system_now() + SHARED_SECONDS;
}

bool file_lock_is_due(const struct file_lock *lock)
{
    return !lock->timer.started || system_now() < lock->shared_until;
}

void file_lock_give_up(struct file_lock *lock)
{
    if (!lock->timer.started)
        lock->not_before = system_now() + PAUSE_SECONDS;
    watch_stop(&lock->timer);
    target_unlock(lock->fd);
    lock->held = false;
}
