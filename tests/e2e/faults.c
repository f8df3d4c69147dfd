/* Preloaded into the daemon to make things fail.
 *   FAULT_RATE=N, FAULT_SEED=N   from SIGUSR1 until SIGUSR2, one call in N fails
 *   FAULT_KIND=memory|system     which calls
 *   FAULT_TEAR_ABOVE=N           a write of over N bytes is cut in half by SIGKILL
 *   FAULT_STOP_ABOVE=N           the first such write is interrupted halfway by SIGSTOP
 *   FAULT_NO_ATTRIBUTES=1        as on NFS 3: open files have no extended attributes
 *   FAULT_QUOTA=N                close() of a written file over N bytes fails, as on NFS
 *   FAULT_LEAP=N                 SIGUSR1 puts the clock N seconds forward
 *   FAULT_OLD_SYSTEM=1           as on RHEL 7: no locks on open files, fnmatch() needs UTF-8
 *   FAULT_HANG=stat|open|read    that call never returns for a file named "hung"
 *   FAULT_DELAY=N                stat() and open() take N milliseconds, as on a remote mount
 *   FAULT_TRACE=1                names each lock and attribute call on stderr */
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>

// NOLINTBEGIN: this file redefines the C library's functions, under their reserved names too.
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);

static volatile sig_atomic_t armed;
static const char *hanging;
static _Atomic uint64_t state;
static uint64_t rate, tear_above, stop_above, quota, leap, delay;
static bool memory_kind, old_system, no_attributes, tracing;
long syscall(long number, ...);

static void arm(int number)
{
    armed = number == SIGUSR1;
}

static uint64_t setting(const char *name)
{
    return getenv(name) ? strtoull(getenv(name), NULL, 10) : 0;
}

__attribute__((constructor)) static void start(void)
{
    rate = setting("FAULT_RATE");
    state = setting("FAULT_SEED");
    tear_above = setting("FAULT_TEAR_ABOVE");
    stop_above = setting("FAULT_STOP_ABOVE");
    no_attributes = setting("FAULT_NO_ATTRIBUTES");
    quota = setting("FAULT_QUOTA");
    leap = setting("FAULT_LEAP");
    delay = setting("FAULT_DELAY");
    old_system = setting("FAULT_OLD_SYSTEM");
    tracing = setting("FAULT_TRACE");
    memory_kind = getenv("FAULT_KIND") && strcmp(getenv("FAULT_KIND"), "memory") == 0;
    hanging = getenv("FAULT_HANG");
    unsetenv("LD_PRELOAD");
    signal(SIGUSR1, arm);
    signal(SIGUSR2, arm);
}

static bool fails(bool memory, int cause)
{
    if (!armed || rate == 0 || memory != memory_kind)
        return false;
    state = state * 6364136223846793005U + 1442695040888963407U;
    if ((state >> 33) % rate != 0)
        return false;
    errno = cause;
    return true;
}

/* libarchive is spared: it ends the process when one of its own allocations fails. */
static bool allocation_fails(void *caller)
{
    Dl_info place;
    return fails(true, ENOMEM) &&
           !(dladdr(caller, &place) && strstr(place.dli_fname, "libarchive"));
}

void *malloc(size_t size)
{
    return allocation_fails(__builtin_return_address(0)) ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    return allocation_fails(__builtin_return_address(0)) ? NULL : __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size)
{
    return allocation_fails(__builtin_return_address(0)) ? NULL : __libc_realloc(memory, size);
}

/* All of these take up to six arguments that fit in a register. */
typedef long call(long, long, long, long, long, long);

static void trace(const char *line)
{
    if (tracing)
        syscall(SYS_write, 2, line, strlen(line));
}

static void hang_if_asked(const char *name, long file)
{
    char link[64], target[4096] = "";
    const char *path = (const char *)file;
    if (delay > 0 && (strcmp(name, "stat64") == 0 || strcmp(name, "open64") == 0))
        nanosleep(&(struct timespec){0, (long)delay * 1000000}, NULL);
    if (!hanging || !strstr(name, hanging) || strcmp(name, "fstat64") == 0)
        return;
    if (strcmp(name, "pread64") == 0) {
        snprintf(link, sizeof link, "/proc/self/fd/%d", (int)file);
        syscall(SYS_readlinkat, AT_FDCWD, link, path = target, sizeof target - 1);
    }
    if (strcmp(basename(path), "hung") != 0)
        return;
    syscall(SYS_write, 2, "call: hang\n", 11);
    for (;;)
        nanosleep(&(struct timespec){1000, 0}, NULL);
}

#define FAILING(name, cause)                                            \
    call failing_##name __asm__(#name);                                 \
    long failing_##name(long a, long b, long c, long d, long e, long f) \
    {                                                                   \
        hang_if_asked(#name, a);                                        \
        if (fails(false, cause))                                        \
            return -1;                                                  \
        return ((call *)dlsym(RTLD_NEXT, #name))(a, b, c, d, e, f);     \
    }

FAILING(open64, EMFILE)
FAILING(stat64, EIO)
FAILING(lstat64, EIO)
FAILING(fstat64, EIO)
FAILING(pread64, EIO)
FAILING(recv, ECONNRESET)
FAILING(sendmsg, ENOBUFS)
FAILING(accept4, ENFILE)
FAILING(pipe2, EMFILE)

int failing_fsetxattr(long fd, long name, long value, long size, long flags) __asm__("fsetxattr");
int failing_fsetxattr(long fd, long name, long value, long size, long flags)
{
    trace("call: note\n");
    if (no_attributes)
        return errno = ENOTSUP, -1;
    return fails(false, ENOSPC) ? -1 : (int)syscall(SYS_fsetxattr, fd, name, value, size, flags);
}

long fgetxattr(int fd, const char *name, void *value, size_t size)
{
    if (no_attributes)
        return errno = ENOTSUP, -1;
    return syscall(SYS_fgetxattr, fd, name, value, size);
}

int fremovexattr(int fd, const char *name)
{
    trace("call: clear\n");
    return (int)syscall(SYS_fremovexattr, fd, name);
}

int failing_fcntl(int fd, int command, long argument) __asm__("fcntl64");
int failing_fcntl(int fd, int command, long argument)
{
    if (command == F_OFD_SETLK)
        trace("call: lock\n");
    return (int)syscall(SYS_fcntl, fd, command == F_OFD_SETLK && old_system ? -1 : command,
                        argument);
}

int close(int fd)
{
    bool over = quota > 0 && (syscall(SYS_fcntl, fd, F_GETFL) & O_APPEND) &&
                syscall(SYS_lseek, fd, 0L, SEEK_END) > (long)quota;
    int result = (int)syscall(SYS_close, fd);
    if (over)
        errno = EDQUOT;
    return over ? -1 : result;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    int result = (int)syscall(SYS_clock_gettime, clock, now);
    if (armed && (clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_COARSE))
        now->tv_sec += (time_t)leap;
    return result;
}

int fnmatch(const char *pattern, const char *name, int flags)
{
    if (old_system && MB_CUR_MAX > 1 && mbstowcs(NULL, name, 0) == (size_t)-1)
        return -1;
    return ((int (*)(const char *, const char *, int))dlsym(RTLD_NEXT, "fnmatch"))(pattern, name,
                                                                                   flags);
}

long failing_write(long fd, long data, long size) __asm__("write");
long failing_write(long fd, long data, long size)
{
    call *real = (call *)dlsym(RTLD_NEXT, "write");
    if (tear_above > 0 && (uint64_t)size > tear_above) {
        real(fd, data, size / 2, 0, 0, 0);
        raise(SIGKILL);
    }
    if (stop_above > 0 && (uint64_t)size > stop_above) {
        long written = real(fd, data, size / 2, 0, 0, 0);
        stop_above = 0;
        raise(SIGSTOP);
        return written;
    }
    /* One byte is libevent passing on a signal. */
    if (size > 1 && fails(false, EIO))
        return state >> 63 ? -1 : real(fd, data, size / 2, 0, 0, 0);
    return real(fd, data, size, 0, 0, 0);
}
// NOLINTEND
