#include "flight/peer.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/system.h"

bool peer_wait(const struct peer *peer, short events, double seconds)
{
    struct pollfd state = {.fd = peer->fd, .events = events};
    return poll(&state, 1, seconds > 0 ? (int)(seconds * 1000) + 1 : 0) != 0;
}

/* Returns 0 or an errno. */
static int connect_to(struct peer *peer, const struct addrinfo *address, double seconds)
{
    int cause = 0, on = 1;
    socklen_t size = sizeof cause;
    peer->fd = socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (peer->fd < 0 ||
        (connect(peer->fd, address->ai_addr, address->ai_addrlen) != 0 && errno != EINPROGRESS))
        return errno;
    if (!peer_wait(peer, POLLOUT, seconds))
        return ETIMEDOUT;
    setsockopt(peer->fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    return getsockopt(peer->fd, SOL_SOCKET, SO_ERROR, &cause, &size) == 0 ? cause : errno;
}

static enum status tls_failure(const struct peer *peer, struct error *error)
{
    long verdict = peer->tls ? SSL_get_verify_result(peer->tls) : X509_V_OK;
    const char *cause = ERR_reason_error_string(ERR_peek_error());
    if (verdict != X509_V_OK)
        error_set(error, "its certificate was refused: %s", X509_verify_cert_error_string(verdict));
    else
        error_set(error, "TLS: %s", cause ? cause : strerror(errno ? errno : ECONNRESET));
    ERR_clear_error();
    return STATUS_ERROR;
}

static SSL *create_tls(const struct profile *profile)
{
    const char *authorities = profile->text[KEY_CA_FILE], *chain = profile->text[KEY_CERT_FILE];
    const char *key = profile->text[KEY_KEY_FILE] ? profile->text[KEY_KEY_FILE] : chain;
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    if (!context)
        return NULL;
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    SSL_CTX_set_default_passwd_cb_userdata(context, "");
    bool good = SSL_CTX_set_alpn_protos(context, (const uint8_t *)"\2h2", 3) == 0 &&
                (authorities ? SSL_CTX_load_verify_locations(context, authorities, NULL)
                             : SSL_CTX_set_default_verify_paths(context)) &&
                (!chain || (SSL_CTX_use_certificate_chain_file(context, chain) &&
                            SSL_CTX_use_PrivateKey_file(context, key, SSL_FILETYPE_PEM)));
    SSL *tls = good ? SSL_new(context) : NULL;
    SSL_CTX_free(context);
    return tls;
}

static enum status start_tls(struct peer *peer, const struct profile *profile, struct error *error)
{
    char *host = (char *)profile->address.host;
    SSL *tls = peer->tls = create_tls(profile);
    if (!tls) {
        tls_failure(peer, error);
        return error_set(error, "cannot use ca-file, cert-file or key-file: %s", error->text);
    }
    if (!SSL_set_fd(tls, peer->fd) ||
        (!X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(tls), host) &&
         (!SSL_set1_host(tls, host) || !SSL_set_tlsext_host_name(tls, host))))
        return tls_failure(peer, error);
    ERR_clear_error();
    for (int result; (result = SSL_connect(tls)) != 1;) {
        int wish = SSL_get_error(tls, result);
        if (wish != SSL_ERROR_WANT_READ && wish != SSL_ERROR_WANT_WRITE)
            return tls_failure(peer, error);
        if (!peer_wait(peer, wish == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT,
                       (double)profile->number[KEY_TIMEOUT]))
            return error_set(error, "timeout in the TLS handshake");
    }
    return STATUS_OK;
}

enum status peer_open(struct peer *peer, const struct profile *profile, struct error *error)
{
    struct addrinfo *list, hints = {.ai_socktype = SOCK_STREAM};
    int cause = getaddrinfo(profile->address.host, profile->address.port, &hints, &list);
    if (cause != 0)
        return error_set(error, "%s", gai_strerror(cause));
    cause = EADDRNOTAVAIL;
    for (const struct addrinfo *address = list; address && cause != 0; address = address->ai_next) {
        peer_close(peer);
        cause = connect_to(peer, address, (double)profile->number[KEY_TIMEOUT]);
    }
    freeaddrinfo(list);
    if (cause != 0)
        return error_set(error, "%s", strerror(cause));
    return profile->tls ? start_tls(peer, profile, error) : STATUS_OK;
}

/* Classifies a read or write that moved nothing. */
static enum status no_progress(const struct peer *peer, ssize_t result, struct error *error)
{
    if (!peer->tls && result < 0)
        return errno == EAGAIN || errno == EINTR ? STATUS_WAIT
                                                 : error_set(error, "%s", strerror(errno));
    int wish = peer->tls ? SSL_get_error(peer->tls, (int)result) : SSL_ERROR_ZERO_RETURN;
    if (wish == SSL_ERROR_WANT_READ || wish == SSL_ERROR_WANT_WRITE)
        return STATUS_WAIT;
    return wish == SSL_ERROR_ZERO_RETURN ? error_set(error, "it closed the connection")
                                         : tls_failure(peer, error);
}

enum status peer_read(struct peer *peer, uint8_t *data, size_t *size, struct error *error)
{
    ssize_t got = peer->tls ? SSL_read(peer->tls, data, (int)*size) : read(peer->fd, data, *size);
    if (got <= 0)
        return no_progress(peer, got, error);
    *size = (size_t)got;
    return STATUS_OK;
}

enum status peer_write(struct peer *peer, struct buffer *out, struct error *error)
{
    while (buffer_size(out) > 0) {
        ssize_t sent = peer->tls ? SSL_write(peer->tls, buffer_data(out), (int)buffer_size(out))
                                 : write(peer->fd, buffer_data(out), buffer_size(out));
        if (sent <= 0)
            return no_progress(peer, sent, error);
        buffer_consume(out, (size_t)sent);
    }
    return STATUS_OK;
}

void peer_close(struct peer *peer)
{
    SSL_free(peer->tls);
    peer->tls = NULL;
    system_close(&peer->fd);
}
