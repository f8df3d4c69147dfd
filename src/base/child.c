#include "base/child.h"

#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <sys/queue.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/loop.h"
#include "base/system.h"
#include "base/text.h"

enum { STDERR_KEPT = 8 * 1024 };
/* From the end of its input to SIGTERM, and from SIGTERM to SIGKILL. */
static const double GRACE_SECONDS = 0.5;

struct child {
    LIST_ENTRY(child) link;
    pid_t pid;
    char label[1024];
    bool feed, exited, released, terminated;
    siginfo_t exit;
    int stderr_fd;
    size_t stderr_size;
    char stderr_text[STDERR_KEPT + 1];
    struct watch stderr_watch, stop_timer;
    struct buffer kept_open;
    void (*on_exit)(void *owner);
    void *owner;
};

static LIST_HEAD(, child) children;
static struct watch exit_watch;
static struct rlimit original_limit;

void children_withhold_descriptors(void)
{
    DIR *listing = opendir("/proc/self/fd");
    if (!listing) {
        for (long fd = STDERR_FILENO + 1, last = sysconf(_SC_OPEN_MAX); fd < last; fd++)
            fcntl((int)fd, F_SETFD, FD_CLOEXEC);
        return;
    }
    int64_t fd;
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (text_to_integer(entry->d_name, STDERR_FILENO + 1, INT32_MAX, &fd))
            fcntl((int)fd, F_SETFD, FD_CLOEXEC);
    closedir(listing);
}

void children_raise_descriptor_limit(void)
{
    if (getrlimit(RLIMIT_NOFILE, &original_limit) != 0)
        return;
    struct rlimit raised = {original_limit.rlim_max, original_limit.rlim_max};
    (void)setrlimit(RLIMIT_NOFILE, &raised);
}

static void close_stderr(struct child *child)
{
    watch_stop(&child->stderr_watch);
    system_close(&child->stderr_fd);
}

static void read_stderr(void *owner)
{
    struct child *child = owner;
    char text[2 * STDERR_KEPT];
    if (child->stderr_fd < 0)
        return;
    ssize_t size = read(child->stderr_fd, text, sizeof text);
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR))
        close_stderr(child);
    for (ssize_t i = 0; i < size && child->stderr_size < STDERR_KEPT; i++)
        child->stderr_text[child->stderr_size++] = (char)(text[i] ? text[i] : ' ');
}

static bool succeeded(const struct child *child)
{
    return child->exited && child->exit.si_code == CLD_EXITED && child->exit.si_status == 0 &&
           child->stderr_size == 0;
}

static void reap(struct child *child)
{
    /* An output transform that succeeded may have handed its work to a background process. */
    if (!succeeded(child) || child->terminated || !child->feed)
        kill(-child->pid, SIGKILL);
    while (waitpid(child->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
    close_stderr(child);
    system_close_list(&child->kept_open);
    watch_stop(&child->stop_timer);
    LIST_REMOVE(child, link);
    free(child);
}

static void collect_exits(void *unused)
{
    (void)unused;
    for (struct child *child = LIST_FIRST(&children), *next; child; child = next) {
        next = LIST_NEXT(child, link);
        /* WNOWAIT keeps the zombie, so that its group's number cannot be reused under us. */
        if (child->exited ||
            waitid(P_PID, (id_t)child->pid, &child->exit, WEXITED | WNOHANG | WNOWAIT) != 0 ||
            child->exit.si_pid == 0)
            continue;
        child->exited = true;
        if (child->released)
            reap(child);
        else
            child->on_exit(child->owner);
    }
}

static void stop_group(void *owner)
{
    struct child *child = owner;
    kill(-child->pid, child->terminated ? SIGKILL : SIGTERM);
    if (!child->terminated)
        watch_after(&child->stop_timer, GRACE_SECONDS);
    child->terminated = true;
}

/* Runs in the new process; returns only on failure, with the cause in errno. */
static void execute(const struct child_plan *plan, int data_fd, int stderr_fd)
{
    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    setpgid(0, 0);
    sigprocmask(SIG_SETMASK, &none, NULL);
    if (!plan->feed) {
        close(STDIN_FILENO);
        if (open("/dev/null", O_RDONLY) != STDIN_FILENO)
            return;
    }
    if (dup2(data_fd, plan->feed ? STDIN_FILENO : STDOUT_FILENO) < 0 ||
        (stderr_fd >= 0 && dup2(stderr_fd, STDERR_FILENO) < 0) || chdir(plan->directory) != 0)
        return;
    if (plan->directory_variable && setenv(plan->directory_variable, plan->directory, 1) != 0)
        return;
    if (original_limit.rlim_cur > 0)
        (void)setrlimit(RLIMIT_NOFILE, &original_limit);
    execvp(plan->arguments[0], plan->arguments);
}

/* Returns the new process, or -1 with errno set if it did not get as far as its program. */
static pid_t spawn(const struct child_plan *plan, int data_fd, int stderr_fd)
{
    int report[2];
    if (pipe2(report, O_CLOEXEC) != 0)
        return -1;
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_SETMASK, &all, &before);
    pid_t pid = fork();
    int cause = errno;
    if (pid == 0) {
        execute(plan, data_fd, stderr_fd);
        cause = errno;
        _exit(system_write_all(report[1], &cause, sizeof cause) ? 127 : 126);
    }
    sigprocmask(SIG_SETMASK, &before, NULL);
    close(report[1]);
    if (pid > 0 && read(report[0], &cause, sizeof cause) == sizeof cause) {
        waitpid(pid, NULL, 0);
        pid = -1;
    }
    close(report[0]);
    errno = cause;
    return pid;
}

/* Makes a pipe whose end `ours` does not block. */
static bool open_pipe(int ends[2], int ours)
{
    return pipe2(ends, O_CLOEXEC) == 0 && fcntl(ends[ours], F_SETFL, O_NONBLOCK) == 0;
}

static bool watch_stderr(struct child *child, int ends[2])
{
    if (!open_pipe(ends, 0))
        return false;
    watch_descriptor(&child->stderr_watch, ends[0], EV_READ, read_stderr, child);
    return watch_start(&child->stderr_watch);
}

static bool launch(struct child *child, const struct child_plan *plan, int *fd)
{
    int data[2] = {-1, -1}, errors[2] = {-1, -1}, ours = plan->feed;
    child->pid = -1;
    if (watch_start(&exit_watch) && open_pipe(data, ours) &&
        (!plan->stderr_fails || watch_stderr(child, errors)))
        child->pid = spawn(plan, data[!ours], errors[1]);
    int cause = errno;
    system_close(&data[!ours]);
    system_close(&errors[1]);
    child->stderr_fd = errors[0];
    *fd = data[ours];
    if (child->pid < 0) {
        close_stderr(child);
        system_close(fd);
    }
    errno = cause;
    return child->pid > 0;
}

struct child *child_start(const struct child_plan *plan, int *fd, struct error *error)
{
    assert(loop_is_this_thread);
    if (!exit_watch.started) {
        watch_descriptor(&exit_watch, SIGCHLD, EV_SIGNAL, collect_exits, NULL);
        system_unblock_signal(SIGCHLD);
    }
    struct child *child = calloc(1, sizeof *child);
    if (!child || !launch(child, plan, fd)) {
        const char *program = plan->arguments[0];
        error_set(error, "%s cannot run %s: %s", plan->label, program,
                  errno == ENOENT && !strchr(program, '/') ? "not found in PATH" : strerror(errno));
        free(child);
        return NULL;
    }
    system_widen_pipe(*fd);
    text_copy(child->label, sizeof child->label, plan->label);
    child->feed = plan->feed;
    child->on_exit = plan->exited;
    child->owner = plan->owner;
    watch_timer(&child->stop_timer, stop_group, child);
    LIST_INSERT_HEAD(&children, child, link);
    return child;
}

enum status child_result(struct child *child, struct error *error)
{
    if (!child->exited)
        return STATUS_WAIT;
    read_stderr(child);
    if (succeeded(child))
        return STATUS_END;
    int length = (int)child->stderr_size, number = child->exit.si_status;
    const char *text = child->stderr_text, *colon = length > 0 ? ": " : "";
    while (length > 0 && text[length - 1] == '\n')
        length--;
    if (child->exit.si_code != CLD_EXITED)
        return error_set(error, "%s was killed by signal %d (%s)%s%.*s", child->label, number,
                         strsignal(number), colon, length, text);
    if (number != 0)
        return error_set(error, "%s exited with status %d%s%.*s", child->label, number, colon,
                         length, text);
    return error_set(error, "%s wrote to stderr: %.*s", child->label, length, text);
}

void child_terminate(struct child *child)
{
    stop_group(child);
}

void child_keep_open(struct child *child, struct buffer *descriptors)
{
    child->kept_open = *descriptors;
    *descriptors = (struct buffer){0};
}

void child_release(struct child *child)
{
    if (!child)
        return;
    child->released = true;
    if (child->exited)
        reap(child);
    else /* One that we fed gets time to write out what it was given. */
        watch_after(&child->stop_timer, child->feed ? GRACE_SECONDS : 0);
}

size_t children_count(void)
{
    size_t count = 0;
    const struct child *child;
    LIST_FOREACH (child, &children, link)
        count++;
    return count;
}

void children_close(void)
{
    for (struct child *child = LIST_FIRST(&children), *next; child; child = next) {
        next = LIST_NEXT(child, link);
        reap(child);
    }
    watch_stop(&exit_watch);
}
