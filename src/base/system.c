#include "base/system.h"

#include <fcntl.h>
#include <limits.h>
#include <locale.h>
#include <sched.h>
#include <signal.h>
#include <sys/auxv.h>
#include <sys/resource.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/text.h"

static double read_clock(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

double system_now(void)
{
    return read_clock(CLOCK_MONOTONIC);
}

static long count_sleeps(void)
{
    struct rusage usage;
    return getrusage(RUSAGE_THREAD, &usage) == 0 ? usage.ru_nvcsw : 0;
}

double system_wall_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return system_seconds(now);
}

static double start_time;

/* By the clock that stamps files, which lags. */
__attribute__((constructor)) static void note_start_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME_COARSE, &now);
    start_time = system_seconds(now);
}

double system_start_time(void)
{
    return start_time;
}

static _Thread_local double seconds_awaiting_threads;

static double seconds_of_work(void)
{
    return read_clock(CLOCK_THREAD_CPUTIME_ID) + seconds_awaiting_threads;
}

struct stopwatch stopwatch_start(void)
{
    return (struct stopwatch){system_now(), seconds_of_work(), count_sleeps()};
}

double stopwatch_blocked(const struct stopwatch *stopwatch)
{
    /* Time off the processor without a sleep went to other programs. */
    if (count_sleeps() == stopwatch->sleeps)
        return 0;
    double running = seconds_of_work() - stopwatch->work_seconds;
    double away = system_now() - stopwatch->started - running;
    return away > 0 ? away : 0;
}

void stopwatch_count_as_work(const struct stopwatch *stopwatch)
{
    seconds_awaiting_threads += stopwatch_blocked(stopwatch);
}

size_t system_processors(void)
{
    cpu_set_t set;
    long count = sched_getaffinity(0, sizeof set, &set) == 0 ? CPU_COUNT(&set)
                                                             : sysconf(_SC_NPROCESSORS_ONLN);
    return count > 0 ? (size_t)count : 1;
}

struct timespec system_deadline(double seconds)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    int64_t nanoseconds = now.tv_nsec + (int64_t)(seconds * 1e9);
    return (struct timespec){now.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

void system_close(int *fd)
{
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
}

void system_close_list(struct buffer *descriptors)
{
    const int *list = (const int *)buffer_data(descriptors);
    for (size_t i = 0; i < buffer_size(descriptors) / sizeof *list; i++)
        close(list[i]);
    buffer_free(descriptors);
}

bool system_write_all(int fd, const void *data, size_t size)
{
    for (size_t done = 0; done < size;) {
        ssize_t written = write(fd, (const char *)data + done, size - done);
        if (written < 0 && errno != EINTR)
            return false;
        if (written > 0)
            done += (size_t)written;
    }
    return true;
}

bool system_read_at(int fd, void *data, size_t size, uint64_t offset)
{
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, (char *)data + done, size - done, (off_t)(offset + done));
        if (got == 0)
            errno = ENODATA;
        if (got <= 0 && errno != EINTR)
            return false;
        if (got > 0)
            done += (size_t)got;
    }
    return true;
}

bool system_is_on_fuse(int fd)
{
    const long fuse_magic = 0x65735546;
    struct statfs mount;
    return fstatfs(fd, &mount) == 0 && mount.f_type == fuse_magic;
}

int system_temporary_file(char **path, struct error *error)
{
    /* /var/tmp comes first because /tmp is often memory. */
    const char *directory = getenv("TMPDIR");
    if (!directory || !*directory)
        directory = access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
    *path = text_format("%s/gpfdist.XXXXXX", directory);
    int fd = *path ? mkostemp(*path, O_CLOEXEC) : -1;
    if (fd < 0) {
        error_set(error, "cannot create a temporary file in %s: %s", directory, strerror(errno));
        free(*path);
        *path = NULL;
    }
    return fd;
}

int system_nameless_file(struct error *error)
{
    char *path;
    int fd = system_temporary_file(&path, error);
    if (path)
        unlink(path);
    free(path);
    return fd;
}

char *system_resolve(const char *directory, const char *name)
{
    return name[0] == '/' ? strdup(name) : text_format("%s/%s", directory, name);
}

const char *system_path_within(const char *path, const char *directory)
{
    size_t length = strlen(directory);
    bool within = strncmp(path, directory, length) == 0 && (!path[length] || path[length] == '/');
    return within ? path + length : NULL;
}

char *system_sibling_program(const char *name)
{
    char own[PATH_MAX] = "";
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel passes the address as a number
    const char *started_as = (const char *)getauxval(AT_EXECFN);
    if (readlink("/proc/self/exe", own, sizeof own - 1) <= 0 && !realpath(started_as, own))
        return strdup(name);
    *basename(own) = '\0';
    /* In the portable build, each must be started through its launcher. */
    bool is_portable =
        text_has_suffix(own, "/lib/loader/") || text_has_suffix(own, "/lib/programs/");
    return text_format("%s%s%s", own, is_portable ? "../../bin/" : "", name);
}

void system_unblock_signal(int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    sigprocmask(SIG_UNBLOCK, &set, NULL);
}

void system_fill_standard_descriptors(bool usable)
{
    for (int fd = 0; fd <= STDERR_FILENO; fd++) {
        int mode = usable ? O_RDWR : fd == STDIN_FILENO ? O_WRONLY : O_RDONLY;
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", mode) < 0)
            _exit(1);
    }
}

void system_widen_pipe(int fd)
{
    (void)fcntl(fd, F_SETPIPE_SZ, (int)MIB);
}

/* The portable build has such directories beside its programs. */
static bool point_to_bundled(const char *variable, const char *name)
{
    const char *program = program_invocation_name, *slash = strrchr(program, '/');
    char *path = slash ? text_format("%.*s/%s", (int)(slash - program), program, name) : NULL;
    bool found = path && strstr(path, "/lib/programs/") && access(path, F_OK) == 0 &&
                 setenv(variable, path, 1) == 0;
    free(path);
    return found;
}

void system_use_utf8(void)
{
    if (setlocale(LC_CTYPE, "C.UTF-8") || setlocale(LC_CTYPE, "en_US.UTF-8") || getenv("LOCPATH") ||
        !point_to_bundled("LOCPATH", "locale"))
        return;
    setlocale(LC_CTYPE, "C.UTF-8");
    unsetenv("LOCPATH");
}

void system_find_charsets(void)
{
    point_to_bundled("GCONV_PATH", "gconv");
}
