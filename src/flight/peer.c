#include "flight/peer.h"

#include <unistd.h>

#include "base/system.h"
#include "net/dial.h"

bool peer_wait(const struct peer *peer, short events, double seconds)
{
    return dial_wait(peer->fd, events, seconds > 0 ? seconds : 0);
}

static enum status tls_failure(const struct peer *peer, struct error *error)
{
    bool refused;
    const char *cause = dial_tls_cause(peer->tls, &refused);
    return error_set(error, "%s: %s", refused ? "its certificate was refused" : "TLS", cause);
}

static SSL *create_tls(const struct profile *profile)
{
    const char *authorities = profile->text[KEY_CA_FILE], *chain = profile->text[KEY_CERT_FILE];
    const char *key = profile->text[KEY_KEY_FILE] ? profile->text[KEY_KEY_FILE] : chain;
    SSL_CTX *context = SSL_CTX_new(TLS_client_method());
    if (!context)
        return NULL;
    SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER);
    SSL_CTX_set_default_passwd_cb_userdata(context, "");
    bool good = SSL_CTX_set_alpn_protos(context, (const uint8_t *)"\2h2", 3) == 0 &&
                dial_trust(context, authorities, chain, key);
    SSL *tls = good ? SSL_new(context) : NULL;
    SSL_CTX_free(context);
    return tls;
}

enum status peer_open(struct peer *peer, const struct profile *profile, struct error *error)
{
    double seconds = (double)profile->number[KEY_TIMEOUT];
    peer->fd = dial(&profile->address, seconds, error);
    if (peer->fd < 0 || !profile->tls)
        return peer->fd < 0 ? STATUS_ERROR : STATUS_OK;
    peer->tls = create_tls(profile);
    if (!peer->tls) {
        tls_failure(peer, error);
        return error_set(error, "cannot use ca-file, cert-file or key-file: %s", error->text);
    }
    enum status status = dial_secure(peer->tls, peer->fd, profile->address.host, seconds);
    if (status == STATUS_WAIT)
        return error_set(error, "timeout in the TLS handshake");
    return status == STATUS_OK ? status : tls_failure(peer, error);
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
