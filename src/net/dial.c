#include "net/dial.h"

#include <netdb.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "base/system.h"

bool dial_wait(int fd, short events, double seconds)
{
    struct pollfd state = {.fd = fd, .events = events};
    int ready;
    do
        ready = poll(&state, 1, seconds > 0 ? (int)(seconds * 1000) + 1 : (int)seconds);
    while (ready < 0 && errno == EINTR);
    return ready > 0;
}

/* Returns 0 or an errno. */
static int connect_to(int *fd, const struct addrinfo *address, double seconds)
{
    int cause = 0, on = 1;
    socklen_t size = sizeof cause;
    *fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (*fd < 0 ||
        (connect(*fd, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS))
        return errno;
    if (!dial_wait(*fd, POLLOUT, seconds))
        return ETIMEDOUT;
    setsockopt(*fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return getsockopt(*fd, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

int dial(const struct address *address, double seconds, struct error *error)
{
    struct addrinfo *list, hints = {.ai_socktype = SOCK_STREAM};
    int fd = -1, cause = getaddrinfo(address->host, address->port, &hints, &list);
    if (cause != 0) {
        error_refuse(error, DIAL_UNKNOWN_HOST, NULL, "%s", gai_strerror(cause));
        return -1;
    }
    cause = EADDRNOTAVAIL;
    for (const struct addrinfo *each = list; each && fd < 0; each = each->ai_next)
        if ((cause = connect_to(&fd, each, seconds)) != 0)
            system_close(&fd);
    freeaddrinfo(list);
    if (fd < 0)
        error_set(error, "%s", strerror(cause));
    return fd;
}

#ifdef HAVE_OPENSSL
#include <openssl/err.h>

static bool trust_the_system(SSL_CTX *context)
{
    /* The portable build's OpenSSL knows only the place where its own system keeps them. */
    static const char RED_HAT_BUNDLE[] = "/etc/pki/tls/cert.pem";
    if (access(X509_get_default_cert_dir(), F_OK) != 0 &&
        !getenv(X509_get_default_cert_file_env()) && access(RED_HAT_BUNDLE, R_OK) == 0)
        return SSL_CTX_load_verify_locations(context, RED_HAT_BUNDLE, NULL) == 1;
    return SSL_CTX_set_default_verify_paths(context) == 1;
}

bool dial_trust(SSL_CTX *context, const char *authorities, const char *chain, const char *key)
{
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    return (authorities ? SSL_CTX_load_verify_locations(context, authorities, NULL) == 1
                        : trust_the_system(context)) &&
           (!chain || (SSL_CTX_use_certificate_chain_file(context, chain) == 1 &&
                       SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM) == 1));
}

enum status dial_secure(SSL *tls, int fd, const char *host, double seconds)
{
    if (!SSL_set_fd(tls, fd) ||
        (!X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host) &&
         (!SSL_set1_host(tls, host) || !SSL_set_tlsext_host_name(tls, host))))
        return STATUS_ERROR;
    ERR_clear_error();
    for (int result; (result = SSL_connect(tls)) != 1;) {
        int wish = SSL_get_error(tls, result);
        if (wish != SSL_ERROR_WANT_READ && wish != SSL_ERROR_WANT_WRITE)
            return STATUS_ERROR;
        if (!dial_wait(fd, wish == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, seconds))
            return STATUS_WAIT;
    }
    return STATUS_OK;
}

const char *dial_tls_cause(const SSL *tls, bool *refused)
{
    long verdict = tls ? SSL_get_verify_result(tls) : X509_V_OK;
    const char *cause = ERR_reason_error_string(ERR_peek_error());
    ERR_clear_error();
    *refused = verdict != X509_V_OK;
    if (*refused)
        return X509_verify_cert_error_string(verdict);
    return cause ? cause : strerror(errno && errno != EAGAIN ? errno : ECONNRESET);
}
#endif
