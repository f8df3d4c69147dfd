#include "net/listener.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"

enum { ACCEPTS_PER_WAKE = 64, FREE_PORT_TRIES = 20 };
/* Descriptors left for the files, pipes and spools of the connections already accepted. */
enum { SPARE_DESCRIPTORS = 8 };
/* A silent peer is probed after a minute, and dropped after two more without an answer. */
enum { KEEPALIVE_IDLE = 60, KEEPALIVE_INTERVAL = 15, KEEPALIVE_PROBES = 8 };
static const double PAUSE_SECONDS = 0.1, PAUSE_WARNING_SECONDS = 10;

static void resume_accepting(void *owner)
{
    struct listener *listener = owner;
    for (size_t i = 0; i < listener->count; i++)
        if (!watch_start(&listener->sockets[i].readable))
            watch_after(&listener->pause_timer, PAUSE_SECONDS);
}

/* The socket stays readable while we cannot accept, so watching it would spin. */
static void pause_accepting(struct listener *listener, int cause)
{
    if (system_now() >= listener->next_warning) {
        log_write(LOG_WARNING, "pausing new connections, with %zu open: %s",
                  listener->connections->open, strerror(cause));
        listener->next_warning = system_now() + PAUSE_WARNING_SECONDS;
    }
    for (size_t i = 0; i < listener->count; i++)
        watch_stop(&listener->sockets[i].readable);
    watch_after(&listener->pause_timer, PAUSE_SECONDS);
}

/* Accepts a few, and returns the errno that stopped it, or 0. */
static int accept_some(const struct listening *listening)
{
    const struct listener *listener = listening->listener;
    for (int i = 0; i < ACCEPTS_PER_WAKE; i++) {
        struct sockaddr_storage peer = {0};
        socklen_t size = sizeof peer;
        int fd =
            accept4(listening->fd, (struct sockaddr *)&peer, &size, SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (fd < 0)
            return errno;
        listener->accepted(listener->owner, fd, &peer);
    }
    return 0;
}

static void on_readable(void *owner)
{
    const struct listening *listening = owner;
    int spares[SPARE_DESCRIPTORS];
    for (int i = 0; i < SPARE_DESCRIPTORS; i++)
        spares[i] = dup(listening->fd);
    int cause = accept_some(listening);
    for (int i = 0; i < SPARE_DESCRIPTORS; i++)
        system_close(&spares[i]);
    if (cause == EMFILE || cause == ENFILE || cause == ENOMEM || cause == ENOBUFS)
        pause_accepting(listening->listener, cause);
}

static void set_option(int fd, int level, int name, int value)
{
    setsockopt(fd, level, name, &value, sizeof value);
}

static in_port_t *port_of(struct sockaddr *address)
{
    return address->sa_family == AF_INET6 ? &((struct sockaddr_in6 *)address)->sin6_port
                                          : &((struct sockaddr_in *)address)->sin_port;
}

static bool is_loopback(const struct sockaddr *address)
{
    if (address->sa_family == AF_INET6)
        return IN6_IS_ADDR_LOOPBACK(&((const struct sockaddr_in6 *)address)->sin6_addr);
    return ntohl(((const struct sockaddr_in *)address)->sin_addr.s_addr) >> 24 == IN_LOOPBACKNET;
}

/* Returns 0 or an errno. A `*port` of 0 becomes the one that the kernel chose. */
static int listen_on(struct listener *listener, const struct addrinfo *address, int *port,
                     int backlog)
{
    int fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1);
    if (address->ai_family == AF_INET6)
        set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1);
    /* Accepted sockets inherit these. */
    set_option(fd, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(fd, SOL_SOCKET, SO_KEEPALIVE, 1);
    set_option(fd, IPPROTO_TCP, TCP_KEEPIDLE, KEEPALIVE_IDLE);
    set_option(fd, IPPROTO_TCP, TCP_KEEPINTVL, KEEPALIVE_INTERVAL);
    set_option(fd, IPPROTO_TCP, TCP_KEEPCNT, KEEPALIVE_PROBES);
    socklen_t size = address->ai_addrlen;
    *port_of(address->ai_addr) = htons((uint16_t)*port);
    if (bind(fd, address->ai_addr, size) != 0 || listen(fd, backlog) != 0 ||
        getsockname(fd, address->ai_addr, &size) != 0) {
        int cause = errno;
        close(fd);
        return cause;
    }
    *port = ntohs(*port_of(address->ai_addr));
    struct listening *listening = &listener->sockets[listener->count++];
    listening->listener = listener;
    listening->fd = fd;
    listening->loopback = is_loopback(address->ai_addr);
    watch_descriptor(&listening->readable, fd, EV_READ, on_readable, listening);
    return 0;
}

static bool came_earlier(const struct addrinfo *list, const struct addrinfo *address)
{
    *port_of(address->ai_addr) = *port_of(list->ai_addr);
    for (; list != address; list = list->ai_next)
        if (list->ai_addrlen == address->ai_addrlen &&
            memcmp(list->ai_addr, address->ai_addr, address->ai_addrlen) == 0)
            return true;
    return false;
}

/* A port counts only if every address that the host has can take it. */
static int listen_on_all(struct listener *listener, const struct addrinfo *list, int *port,
                         int backlog)
{
    int cause = 0;
    for (const struct addrinfo *at = list; at && listener->count < LISTENER_SOCKET_LIMIT;
         at = at->ai_next) {
        cause = came_earlier(list, at) ? 0 : listen_on(listener, at, port, backlog);
        if (cause != 0 && cause != EAFNOSUPPORT && cause != EADDRNOTAVAIL) {
            listener_close(listener);
            break;
        }
    }
    return listener->count > 0 ? 0 : cause ? cause : EADDRNOTAVAIL;
}

int listener_open(struct listener *listener, const struct settings *settings, struct error *error)
{
    const char *host = settings->bind ? settings->bind : "all addresses";
    struct addrinfo *list, hints = {.ai_flags = AI_PASSIVE, .ai_socktype = SOCK_STREAM};
    int cause = getaddrinfo(settings->bind, "0", &hints, &list);
    if (cause != 0) {
        error_set(error, "cannot bind to %s: %s", host, gai_strerror(cause));
        return -1;
    }
    int first = (int)settings->port, port = first;
    int last = settings->last_port > first && first > 0 ? (int)settings->last_port : first;
    for (int i = 0; i < (first == 0 ? FREE_PORT_TRIES : last - first + 1); i++) {
        port = first == 0 ? 0 : first + i;
        cause = listen_on_all(listener, list, &port, (int)settings->backlog);
        if (cause != EADDRINUSE && cause != EACCES)
            break;
    }
    freeaddrinfo(list);
    watch_timer(&listener->pause_timer, resume_accepting, listener);
    resume_accepting(listener);
    if (cause != 0 && first == last)
        error_set(error, "cannot listen on port %d of %s: %s", first, host, strerror(cause));
    else if (cause != 0)
        error_set(error, "cannot listen on any port from %d to %d of %s: %s", first, last, host,
                  strerror(cause));
    return cause == 0 ? port : -1;
}

bool listener_is_local(const struct listener *listener)
{
    for (size_t i = 0; i < listener->count; i++)
        if (!listener->sockets[i].loopback)
            return false;
    return true;
}

void listener_close(struct listener *listener)
{
    watch_stop(&listener->pause_timer);
    while (listener->count > 0) {
        struct listening *listening = &listener->sockets[--listener->count];
        watch_stop(&listening->readable);
        close(listening->fd);
    }
}
