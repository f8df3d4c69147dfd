#include "daemon/daemon.h"

#include <malloc.h>
#include <math.h>
#include <unistd.h>

#include "base/child.h"
#include "base/log.h"
#include "base/system.h"
#include "base/workers.h"
#include "config/version.h"
#include "daemon/service.h"
#include "daemon/setup.h"
#include "daemon/signals.h"
#include "server/compressor.h"
#include "server/intake.h"
#include "session/activity.h"
#include "session/registry.h"

static const double TICK_SECONDS = 0.25, ENDING_TICK_SECONDS = 0.02;
/* For the last messages to leave and children to stop, within the 2 s that SIGTERM promises. */
static const double STOP_SECONDS = 1.2;
/* How long a drain waits for the remaining segments of a session that has just ended. */
static const double LATE_SEGMENT_SECONDS = 1;

enum phase { PHASE_SERVING, PHASE_DRAINING, PHASE_STOPPING };

struct daemon {
    const struct invocation *invocation;
    struct server server;
    struct listener listener;
    struct signals signals;
    struct watch tick_timer;
    enum phase phase;
    double deadline;     /* of a drain or a stop */
    uint64_t trimmed_at; /* the traffic when memory was last given back */
};

static void enter(struct daemon *daemon, enum phase phase, double seconds)
{
    daemon->phase = phase;
    daemon->deadline = system_now() + seconds;
    daemon->server.draining = true;
    sessions_refuse_new();
    watch_soon(&daemon->tick_timer);
}

static void fail_everything(struct daemon *daemon)
{
    struct error cause;
    error_refuse(&cause, 503, NULL, "the server shut down");
    activities_abort(&cause);
    intake_turn_away(&daemon->server, &cause);
}

static void stop(struct daemon *daemon)
{
    if (daemon->phase == PHASE_STOPPING)
        return;
    listener_close(&daemon->listener);
    log_write(LOG_INFO, "stopping");
    service_notify("STOPPING=1"); /* not for a drain, which systemd would then cut short */
    enter(daemon, PHASE_STOPPING, STOP_SECONDS);
    fail_everything(daemon);
}

static void drain(struct daemon *daemon)
{
    if (daemon->phase != PHASE_SERVING)
        return;
    int64_t seconds = daemon->server.settings->drain_timeout;
    log_write(LOG_INFO, "draining: running sessions have %" PRId64 " s to finish", seconds);
    enter(daemon, PHASE_DRAINING, (double)seconds);
}

static void on_signal(void *owner, int number)
{
    struct daemon *daemon = owner;
    if (number == SIGHUP)
        setup_reload(&daemon->server, daemon->invocation);
    else if (number == SIGQUIT)
        drain(daemon);
    else
        stop(daemon);
}

static void wind_down(struct daemon *daemon, double now)
{
    bool quiet =
        TAILQ_EMPTY(&activities) && !intake_is_busy(&daemon->server) && children_count() == 0;
    if (daemon->phase == PHASE_STOPPING) {
        fail_everything(
            daemon); /* a POST that was already queued may have opened an output since */
        if (quiet || now > daemon->deadline)
            loop_stop();
    } else if (quiet && now > totals.short_end + LATE_SEGMENT_SECONDS) {
        stop(daemon);
    } else if (now > daemon->deadline) {
        log_write(LOG_WARNING, "the drain ran out of time (--drain-timeout)");
        stop(daemon);
    }
}

static void give_back_memory(struct daemon *daemon)
{
    uint64_t traffic = daemon->server.connections.accepted + daemon->server.connections.open;
    if (!TAILQ_EMPTY(&activities) || traffic == daemon->trimmed_at)
        return;
#ifdef __GLIBC__
    malloc_trim(0);
#endif
    daemon->trimmed_at = traffic;
}

static void tick(void *owner)
{
    struct daemon *daemon = owner;
    double now = system_now();
    service_heartbeat(now);
    activities_report(now);
    sessions_expire(now);
    log_flush();
    give_back_memory(daemon);
    watch_after(&daemon->tick_timer,
                daemon->phase == PHASE_SERVING ? TICK_SECONDS : ENDING_TICK_SECONDS);
    if (daemon->phase != PHASE_SERVING)
        wind_down(daemon, now);
}

static bool open_loop(struct daemon *daemon, struct error *error)
{
    bool good = loop_open() && signals_open(&daemon->signals, on_signal, daemon);
    if (!good)
        error_set(error, "cannot start the event loop: %s", strerror(errno));
    return good;
}

static bool start(struct daemon *daemon, struct settings *settings, struct error *error)
{
    struct server *server = &daemon->server;
    if (!workers_open(size_max((size_t)settings->workers, (size_t)settings->compression_threads),
                      error) ||
        !service_read_environment(error) || !setup_adopt(server, settings, error))
        return false;
    daemon->listener = (struct listener){
        .accepted = intake_accept, .owner = server, .connections = &server->connections};
    int port = listener_open(&daemon->listener, settings, error);
    if (port < 0 || (settings->pid_file && !service_write_pid_file(settings->pid_file, error)))
        return false;
    /* gpload waits for this line and parses it. */
    printf("Serving %s on port %d, directory %s\n", server->tls ? "HTTPS" : "HTTP", port,
           settings->directory);
    fflush(stdout);
    log_write(LOG_INFO, "gpfdist " GPFDIST_VERSION " is listening on port %d for %s", port,
              settings->files ? settings->files : settings->directory);
    setup_warn_of_open_home(server, &daemon->listener);
    server->started = system_now();
    watch_timer(&daemon->tick_timer, tick, daemon);
    watch_soon(&daemon->tick_timer);
    service_detach();
    service_notify("READY=1");
    return true;
}

static void release_everything(struct daemon *daemon)
{
    listener_close(&daemon->listener);
    connection_set_free(&daemon->server.connections);
    children_close();
    if (!workers_close()) {
        log_write(LOG_WARNING, "leaving behind a read or a write that has not returned");
        service_close();
        _exit(0);
    }
    compressor_close();
    sessions_expire(INFINITY);
    watch_stop(&daemon->tick_timer);
    signals_close(&daemon->signals);
    loop_close();
    service_close();
    tls_context_free(daemon->server.tls);
    settings_release(daemon->server.settings);
    log_close();
}

bool daemon_run(const struct invocation *invocation, struct settings *settings, struct error *error)
{
    struct daemon daemon = {.invocation = invocation};
    children_withhold_descriptors();
    children_raise_descriptor_limit();
#ifdef __GLIBC__
    /* Fixed thresholds: usual buffers are reused, and those of long rows go back to the system. */
    mallopt(M_MMAP_THRESHOLD, (int)(4 * MIB));
    mallopt(M_TRIM_THRESHOLD, (int)(8 * MIB));
    mallopt(M_ARENA_MAX, 1); /* malloc_trim() leaves the top of any other */
#endif
    if ((settings->daemon && !service_fork(error)) || !open_loop(&daemon, error))
        return false;
    bool started = start(&daemon, settings, error);
    if (started)
        loop_run();
    release_everything(&daemon);
    return started;
}
