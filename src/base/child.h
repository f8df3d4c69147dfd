/* Child processes joined to us by one pipe. Nothing here waits for a child. */
#pragma once

#include "base/buffer.h"
#include "base/status.h"

struct child;

struct child_plan {
    const char *label;      /* how errors name it */
    char *const *arguments; /* run with no shell */
    const char *directory;
    const char *directory_variable; /* set to that in its environment; or NULL */
    bool feed;                      /* we write its stdin; otherwise we read its stdout */
    bool stderr_fails;              /* collect stderr as a failure; otherwise it shares ours */
    void (*exited)(void *owner);
    void *owner;
};

/* Starts the child in a process group of its own. `*fd` is the caller's non-blocking pipe end. */
MUST_USE struct child *child_start(const struct child_plan *plan, int *fd, struct error *error);
/* WAIT while it runs, END after success, ERROR for a non-zero exit, a signal or stderr text. */
MUST_USE enum status child_result(struct child *child, struct error *error);
/* Sends SIGTERM to its group now, where child_release() would first let it finish. */
void child_terminate(struct child *child);
/* Takes over a list of descriptors, and closes them once its whole group has been stopped. */
void child_keep_open(struct child *child, struct buffer *descriptors);
/* Gives up the child. Unless it succeeded, its group is stopped; it is reaped in the background. */
void child_release(struct child *child);

/* Children that have not been reaped yet. */
size_t children_count(void);
/* Kills and reaps what is left, at exit. */
void children_close(void);
/* Keeps the descriptors that we inherited from children. Once is enough, since all that we open
 * ourselves is closed on exec. */
void children_withhold_descriptors(void);
/* Raises our descriptor limit to the hard one; children keep the original. */
void children_raise_descriptor_limit(void);
