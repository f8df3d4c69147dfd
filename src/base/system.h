/* Thin helpers over the operating system. */
#pragma once

#include <time.h>

#include "base/buffer.h"
#include "base/status.h"

static inline double system_seconds(struct timespec time)
{
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

/* Seconds on a clock that never steps. */
double system_now(void);

/* Seconds since 1970, to compare with the times of files; and the same when the process began. */
double system_wall_time(void);
double system_start_time(void);

/* Tells how much of a stretch of work the thread slept in the kernel, as for a disk. */
struct stopwatch {
    double started, work_seconds;
    long sleeps;
};

struct stopwatch stopwatch_start(void);
double stopwatch_blocked(const struct stopwatch *stopwatch);
/* The sleep since its start was for other threads of ours, so the stopwatches around it see work.
 */
void stopwatch_count_as_work(const struct stopwatch *stopwatch);

/* How many the process may run on. */
size_t system_processors(void);

/* A time this far ahead, for the waits of threads. */
struct timespec system_deadline(double seconds);
/* Closes a descriptor that may be -1, and sets it to -1. */
void system_close(int *fd);
/* Closes the descriptors that a buffer holds as ints, and frees it. */
void system_close_list(struct buffer *descriptors);
/* Writes everything to a blocking descriptor; false leaves the cause in errno. */
MUST_USE bool system_write_all(int fd, const void *data, size_t size);
/* Reads exactly `size` bytes; false leaves the cause in errno, which is ENODATA for too few. */
MUST_USE bool system_read_at(int fd, void *data, size_t size, uint64_t offset);
/* Whether a file is on a mount that a program provides, such as rclone or s3fs. */
bool system_is_on_fuse(int fd);
/* Creates a private file in $TMPDIR, /var/tmp or /tmp. The caller unlinks and frees `*path`. */
MUST_USE int system_temporary_file(char **path, struct error *error);
/* The same without a name, so that it goes when it is closed. */
MUST_USE int system_nameless_file(struct error *error);
/* `name` if absolute, else under `directory`; for the caller to free. */
MUST_USE char *system_resolve(const char *directory, const char *name);
/* The part of `path` below `directory`, with its leading slash: "" for the directory itself, and
 * NULL for a path outside it. Both are absolute, and free of links. */
const char *system_path_within(const char *path, const char *directory);
/* The path that another of our programs has beside this one, for the caller to free; or NULL. */
MUST_USE char *system_sibling_program(const char *name);

/* Makes names and letter case those of UTF-8, whatever the environment says. */
void system_use_utf8(void);
/* Lets iconv(3) find the modules of the portable build. It must come before the locale is set. */
void system_find_charsets(void);

/* For a signal that we need, which our parent may have blocked. */
void system_unblock_signal(int number);
/* Opens /dev/null as each closed one of descriptors 0 to 2, or a socket or an output would take its
 * number. Unless `usable`, reading and writing them still fails. */
void system_fill_standard_descriptors(bool usable);
/* Enlarges a pipe's buffer where allowed, so that each side wakes less often. */
void system_widen_pipe(int fd);
