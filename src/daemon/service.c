#include "daemon/service.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "session/activity.h"

enum { WATCHDOG_TICKS_PER_SECOND = 4 };

static struct {
    int parent_fd, pid_fd, notify_fd;
    char *pid_path;
    double heartbeat_interval, next_heartbeat;
    int64_t watchdog_ticks;
} service = {.parent_fd = -1, .pid_fd = -1, .notify_fd = -1};

bool service_fork(struct error *error)
{
    int ends[2];
    pid_t pid = pipe2(ends, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid < 0) {
        error_set(error, "cannot go into the background: %s", strerror(errno));
        return false;
    }
    close(ends[pid > 0]);
    if (pid > 0) {
        char byte;
        _exit(read(ends[0], &byte, 1) == 1 ? 0 : 1);
    }
    setsid();
    service.parent_fd = ends[1];
    return true;
}

void service_detach(void)
{
    if (service.parent_fd < 0)
        return;
    int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    for (int fd = 0; fd <= STDERR_FILENO && null >= 0; fd++)
        dup2(null, fd);
    system_close(&null);
    (void)!chdir("/");
    (void)!write(service.parent_fd, "", 1);
    system_close(&service.parent_fd);
}

bool service_write_pid_file(const char *path, struct error *error)
{
    /* The lock, and not the number, shows a live owner: a killed server leaves its file behind. */
    int fd = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0644);
    if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        error_set(error, "another gpfdist is running with the pid file %s", path);
    } else if (fd < 0 || ftruncate(fd, 0) != 0 || dprintf(fd, "%d\n", (int)getpid()) < 0) {
        error_set(error, "cannot write the pid file %s: %s", path, strerror(errno));
    } else {
        service.pid_fd = fd;
        service.pid_path = strdup(path);
        return true;
    }
    system_close(&fd);
    return false;
}

/* A signal, so that it works even when the loop is stuck. */
static void on_watchdog_tick(int number)
{
    static const char MESSAGE[] =
        "gpfdist: no data moved within GPFDIST_WATCHDOG_TIMER; aborting\n";
    static int64_t idle_ticks;
    (void)number;
    idle_ticks = activity_moved ? 0 : idle_ticks + 1;
    activity_moved = 0;
    if (idle_ticks < service.watchdog_ticks)
        return;
    fcntl(STDERR_FILENO, F_SETFL, fcntl(STDERR_FILENO, F_GETFL) | O_NONBLOCK);
    (void)!write(STDERR_FILENO, MESSAGE, sizeof MESSAGE - 1);
    abort();
}

static bool start_watchdog(struct error *error)
{
    const char *text = getenv("GPFDIST_WATCHDOG_TIMER");
    int64_t seconds = 0;
    if (text && *text && !text_to_integer(text, 0, INT32_MAX, &seconds)) {
        error_set(error, "GPFDIST_WATCHDOG_TIMER must be a number of seconds, not '%s'", text);
        return false;
    }
    if (seconds == 0)
        return true;
    service.watchdog_ticks = seconds * WATCHDOG_TICKS_PER_SECOND;
    struct sigaction action = {.sa_handler = on_watchdog_tick, .sa_flags = SA_RESTART};
    struct timeval tick = {.tv_usec = 1000000 / WATCHDOG_TICKS_PER_SECOND};
    sigaction(SIGALRM, &action, NULL);
    system_unblock_signal(SIGALRM);
    setitimer(ITIMER_REAL, &(struct itimerval){tick, tick}, NULL);
    return true;
}

static void connect_to_systemd(const char *name)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t length = strlen(name);
    if (length == 0 || length >= sizeof address.sun_path)
        return;
    text_copy(address.sun_path, sizeof address.sun_path, name);
    if (name[0] == '@') /* an abstract socket */
        address.sun_path[0] = '\0';
    service.notify_fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (connect(service.notify_fd, (struct sockaddr *)&address,
                (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length)) != 0)
        system_close(&service.notify_fd);
}

bool service_read_environment(struct error *error)
{
    const char *name = getenv("NOTIFY_SOCKET"), *period = getenv("WATCHDOG_USEC");
    int64_t microseconds;
    if (name)
        connect_to_systemd(name);
    if (period && text_to_integer(period, 1, INT64_MAX, &microseconds))
        service.heartbeat_interval = (double)microseconds / 1e6 / 3;
    unsetenv("NOTIFY_SOCKET");
    unsetenv("WATCHDOG_USEC");
    unsetenv("WATCHDOG_PID");
    return start_watchdog(error);
}

void service_notify(const char *state)
{
    if (service.notify_fd >= 0)
        send(service.notify_fd, state, strlen(state), MSG_NOSIGNAL);
}

void service_heartbeat(double now)
{
    if (service.heartbeat_interval == 0 || now < service.next_heartbeat)
        return;
    service.next_heartbeat = now + service.heartbeat_interval;
    service_notify("WATCHDOG=1");
}

void service_close(void)
{
    if (service.pid_path)
        unlink(service.pid_path);
    free(service.pid_path);
    system_close(&service.pid_fd);
    system_close(&service.notify_fd);
}
