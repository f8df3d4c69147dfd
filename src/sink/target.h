/* Where a sink's bytes go; private to src/sink. */
#pragma once

#include "base/loop.h"
#include "codec/codec.h"
#include "sink/plan.h"

#define TARGET_RETRY_SECONDS 0.005

struct target;

struct target_methods {
    /* Gets sole use of the output for one body. OK, WAIT or ERROR. */
    enum status (*begin)(struct target *target, struct error *error);
    /* For a regular file, a worker may call this one. It
     * writes some, and lowers `*size` to that. `last` says that the body ends with these bytes. */
    enum status (*write)(struct target *target, const uint8_t *data, size_t *size, bool last,
                         struct error *error);
    enum status (*end)(struct target *target, struct error *error);
    /* Reports the failures that a file system keeps for close(); may be NULL. */
    enum status (*confirm)(struct target *target, struct error *error);
    enum status (*flush)(struct target *target, struct error *error);
    enum status (*finish)(struct target *target, struct error *error);
    void (*close)(struct target *target);
};

struct target {
    const struct target_methods *methods;
    struct sink_plan plan; /* with its own copy of the path */
    bool regular;          /* a file that keeps what it is given */
    bool created;          /* by this target */
    bool uploads;          /* closing may end the file for good, as on a mount of an object store */
    bool failed;   /* set before it is closed: a file that it created goes again, if it is empty */
    uint64_t size; /* of the file, when it was opened or a body was last begun */
    struct file_position position; /* after the last whole body; its size is 0 before that */
    struct watch retry;            /* wakes the owner, for what has no event to wait on */
};

MUST_USE struct target *file_target_open(const struct sink_plan *plan, const struct codec *codec,
                                         struct error *error);
int file_target_descriptor(const struct target *target);
/* A named pipe, or the plan's transform. */
MUST_USE struct target *stream_target_open(const struct sink_plan *plan, struct error *error);

/* Closes and frees a target, which may be NULL. */
void target_close(struct target *target);

/* For implementations, whose struct starts with a struct target and is `size` bytes, zeroed. */
MUST_USE void *target_create(size_t size, const struct target_methods *methods,
                             const struct sink_plan *plan, struct error *error);
/* Asks to be woken shortly, and returns WAIT. */
enum status target_retry(struct target *target);
/* Keeps other sessions and servers out. False if one of them is writing. */
bool target_lock(int fd);
void target_unlock(int fd);
/* The error, from errno. */
enum status target_fail_write(const struct target *target, struct error *error);
