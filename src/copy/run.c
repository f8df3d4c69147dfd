#include "copy/run.h"

#include <netdb.h>
#include <stdarg.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"

static const char LOOPBACK[] = "127.0.0.1";
static const double TICK_SECONDS = 0.2;
enum { BAR_WIDTH = 30 };

/* The numeric address of a connected socket's own end. False for loopback, and for a Unix socket.
 */
static bool find_own_address(int fd, char host[NI_MAXHOST])
{
    struct sockaddr_storage own = {0};
    socklen_t size = sizeof own;
    return getsockname(fd, (struct sockaddr *)&own, &size) == 0 && own.ss_family != AF_UNIX &&
           getnameinfo((struct sockaddr *)&own, size, host, NI_MAXHOST, NULL, 0, NI_NUMERICHOST) ==
               0 &&
           !text_starts_with(host, "127.") && strcmp(host, "::1") != 0;
}

/* Connecting a datagram socket chooses a route, and sends nothing. */
static bool find_route(const char *peer, char host[NI_MAXHOST])
{
    struct addrinfo *list;
    if (getaddrinfo(peer, "5432", &(struct addrinfo){.ai_socktype = SOCK_DGRAM}, &list) != 0)
        return false;
    int fd = socket(list->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    bool found =
        fd >= 0 && connect(fd, list->ai_addr, list->ai_addrlen) == 0 && find_own_address(fd, host);
    system_close(&fd);
    freeaddrinfo(list);
    return found;
}

/* The one by which we reach the coordinator; or, on its own host, a segment. */
static enum status find_address(struct database *database, char host[NI_MAXHOST],
                                struct error *error)
{
    if (find_own_address(PQsocket(database->connection), host))
        return STATUS_OK;
    PGresult *segments =
        database_ask(database,
                     "SELECT DISTINCT address FROM pg_catalog.gp_segment_configuration WHERE "
                     "content >= 0 ORDER BY 1",
                     NULL, error);
    bool found = false;
    for (int i = 0; i < PQntuples(segments) && !found; i++)
        found = find_route(PQgetvalue(segments, i, 0), host);
    if (!found)
        text_copy(host, NI_MAXHOST, LOOPBACK);
    PQclear(segments);
    return segments ? STATUS_OK : STATUS_ERROR;
}

enum status run_start_server(struct run *run, struct server_plan plan, struct error *error)
{
    char host[NI_MAXHOST];
    const char *advertise = run->job->advertise;
    plan.bind = plan.advertise = LOOPBACK;
    if (run->database.uses_gpfdist) {
        if (!advertise && find_address(&run->database, host, error) != STATUS_OK)
            return STATUS_ERROR;
        /* A given one may be that of a router, which we could not listen on. */
        plan.advertise = advertise ? advertise : host;
        plan.bind = !advertise ? host : strcmp(advertise, LOOPBACK) == 0 ? LOOPBACK : NULL;
        plan.has_workers = true;
    }
    run->database.tick = run_tick;
    run->database.owner = run;
    return server_start(&run->server, &plan, error);
}

enum status run_start_sampling_server(struct run *run, struct server_plan plan, struct error *error)
{
    plan.bind = LOOPBACK;
    plan.advertise = LOOPBACK;
    plan.hides_warnings = true;
    return server_start(&run->server, &plan, error);
}

static void draw_bar(struct run *run)
{
    struct server_counts counts = run->measure(run);
    double seconds = system_now() - run->started;
    fputc('\r', stderr);
    if (counts.total > 0 && counts.read <= counts.total) {
        double done = (double)counts.read / (double)counts.total;
        for (int i = 0; i < BAR_WIDTH; i++)
            fprintf(stderr, "%s%c", i == 0 ? "[" : "", i < done * BAR_WIDTH ? '#' : ' ');
        fprintf(stderr, "] %3.0f%%  ", 100 * done);
    }
    fprintf(stderr, "%s in %s, %s/s\033[K", text_bytes((double)counts.read).text,
            text_duration(seconds).text, text_bytes((double)counts.read / seconds).text);
    run->has_drawn = true;
}

void run_tick(void *owner)
{
    struct run *run = owner;
    if (system_now() < run->next_tick)
        return;
    run->next_tick = system_now() + TICK_SECONDS;
    server_relay_warnings(&run->server);
    struct buffer how = {0};
    if (server_has_ended(&run->server, &how)) {
        run->server_has_died = true;
        run->database.is_abandoned = true;
    }
    buffer_free(&how);
    if (run->measure && !run->job->is_quiet && isatty(STDERR_FILENO))
        draw_bar(run);
}

void run_erase_bar(struct run *run)
{
    if (run->has_drawn)
        fputs("\r\033[K", stderr);
    run->has_drawn = false;
}

void run_warn(const char *format, ...)
{
    static struct error warning;
    char text[4 * KIB];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    error_set(&warning, "warning: %s", text);
    log_to_stderr("gpfdist-copy", &warning);
}

bool run_names_one_file(const struct run *run)
{
    struct stat status;
    return run->job->file_count == 1 && stat(*run->job->files, &status) == 0 &&
           S_ISREG(status.st_mode);
}

enum status run_explain_death(struct run *run, struct error *error)
{
    /* A process closes its sockets a moment before it can be seen to have ended. */
    enum { PATIENCE_MILLISECONDS = 200 };
    struct buffer how = {0};
    bool is_silent = run->server.pid > 0 && !server_answers(&run->server);
    for (int waited = 0;
         !server_has_ended(&run->server, &how) && is_silent && waited < PATIENCE_MILLISECONDS;
         waited++)
        usleep(1000);
    if (buffer_size(&how) > 0) {
        run->server_has_died = true;
        error_set(error, "the gpfdist that this command runs %s", text_of(&how));
    }
    buffer_free(&how);
    return STATUS_ERROR;
}

enum status run_explain(struct run *run, struct error *error)
{
    run_explain_death(run, error);
    if (run->server_has_died || !database_failed_by(&run->database, STATE_CONNECTION_FAILURE) ||
        server_count_bytes(&run->server).sessions > 0)
        return STATUS_ERROR;
    return error_set(
        error, "%s; if the segments cannot reach this host as %s, give --advertise or --via copy",
        error->text, run->server.advertised.host);
}
