/* The sole use of an output file, kept across appends: on a network file system, each lock and
 * unlock costs round trips and a flush.
 *
 * A lock lasts a second at most. Whoever waits for the file tries often, and the holder pauses for
 * longer than that before it takes another. Once it has met a rival, it takes one for each body. */
#pragma once

#include "base/loop.h"

struct file_lock {
    int fd;
    bool held;
    double not_before, shared_until;
    struct watch timer;
};

/* `expired` is called on the loop, for the owner to give the lock up unless it is within a body. */
void file_lock_begin(struct file_lock *lock, int fd, void (*expired)(void *), void *owner);
/* False if it must be tried again shortly. */
MUST_USE bool file_lock_take(struct file_lock *lock);
/* Notes that someone else has written to the file. */
void file_lock_note_rival(struct file_lock *lock);
/* Whether it should be given up at the end of a body. */
bool file_lock_is_due(const struct file_lock *lock);
void file_lock_give_up(struct file_lock *lock);
