#include "client/link.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/socket.h>
#include <unistd.h>

#include "net/dial.h"

#define RECEIVE_SIZE (128 * KIB)

#ifdef HAVE_OPENSSL
#include <pthread.h>

static bool tls_fail(const struct link *link, const char *doing, struct error *error)
{
    bool refused;
    error_set(error, "%s: %s", doing, dial_tls_cause(link->tls, &refused));
    return false;
}

static bool load_files(SSL_CTX *context, const char *directory)
{
    char root[PATH_MAX], certificate[PATH_MAX], key[PATH_MAX];
    snprintf(root, sizeof root, "%s/root.crt", directory);
    snprintf(certificate, sizeof certificate, "%s/client.crt", directory);
    snprintf(key, sizeof key, "%s/client.key", directory);
    return dial_trust(context, root, access(certificate, F_OK) == 0 ? certificate : NULL, key);
}

static SSL_CTX *shared_context(const char *directory)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static SSL_CTX *context;
    pthread_mutex_lock(&lock);
    if (!context && (context = SSL_CTX_new(TLS_client_method()))) {
        SSL_CTX_set_read_ahead(context, 1);
        SSL_CTX_set_default_read_buffer_len(context, RECEIVE_SIZE);
        if (directory ? !load_files(context, directory) : !dial_trust(context, NULL, NULL, NULL)) {
            SSL_CTX_free(context);
            context = NULL;
        }
    }
    pthread_mutex_unlock(&lock);
    return context;
}

static bool start_tls(struct link *link, const struct client *client, struct error *error)
{
    SSL_CTX *context = shared_context(client->tls_directory);
    if (!context)
        return tls_fail(link, "cannot use root.crt, client.crt and client.key of --ssl", error);
    link->tls = SSL_new(context);
    if (!link->tls ||
        dial_secure(link->tls, link->fd, client->address.host, DIAL_FOREVER) != STATUS_OK)
        return tls_fail(
            link, "the TLS handshake failed (check the scheme, the host's name and --ssl)", error);
    return true;
}

static enum status receive_tls(struct link *link, uint8_t *room, struct error *error)
{
    size_t size;
    if (SSL_read_ex(link->tls, room, RECEIVE_SIZE, &size) == 1) {
        buffer_commit(&link->in, size);
        return STATUS_OK;
    }
    if (SSL_get_error(link->tls, 0) == SSL_ERROR_ZERO_RETURN)
        return STATUS_END;
    tls_fail(link, "the connection broke", error);
    return STATUS_ERROR;
}

#else

static bool start_tls(struct link *link, const struct client *client, struct error *error)
{
    (void)link, (void)client;
    error_set(error, "gpfdists:// needs OpenSSL, which this build lacks");
    return false;
}
#endif

bool link_open(struct link *link, const struct client *client, struct error *error)
{
    const struct address *address = &client->address;
    link->fd = dial(address, DIAL_FOREVER, error);
    if (link->fd < 0 && error->code == DIAL_UNKNOWN_HOST)
        error_set(error, "cannot find the host %s: %s", address->host, error->text);
    else if (link->fd < 0)
        error_set(error, "cannot connect to %s port %s: %s", address->host, address->port,
                  error->text);
    if (link->fd < 0)
        return false;
    fcntl(link->fd, F_SETFL, 0); /* it blocks from here on */
    return !client->tls || start_tls(link, client, error);
}

bool link_send(struct link *link, const void *data, size_t size, bool more_follows,
               struct error *error)
{
#ifdef HAVE_OPENSSL
    if (link->tls)
        return size == 0 || SSL_write_ex(link->tls, data, size, &size) == 1 ||
               tls_fail(link, "cannot send", error);
#endif
    for (size_t done = 0; done < size;) {
        ssize_t sent =
            send(link->fd, (const char *)data + done, size - done, more_follows ? MSG_MORE : 0);
        if (sent < 0 && errno != EINTR) {
            error_set(error, "cannot send: %s", strerror(errno));
            return false;
        }
        done += sent > 0 ? (size_t)sent : 0;
    }
    return true;
}

enum status link_receive(struct link *link, struct error *error)
{
    uint8_t *room = buffer_reserve(&link->in, RECEIVE_SIZE);
    if (!room)
        return error_no_memory(error);
#ifdef HAVE_OPENSSL
    if (link->tls)
        return receive_tls(link, room, error);
#endif
    ssize_t size = recv(link->fd, room, RECEIVE_SIZE, 0);
    if (size < 0)
        return errno == EINTR ? STATUS_OK
                              : error_set(error, "the connection broke: %s", strerror(errno));
    buffer_commit(&link->in, (size_t)size);
    return size > 0 ? STATUS_OK : STATUS_END;
}

bool link_need(struct link *link, size_t size, struct error *error)
{
    enum status status = STATUS_OK;
    while (buffer_size(&link->in) < size && status == STATUS_OK)
        status = link_receive(link, error);
    if (status == STATUS_END)
        error_set(error, "the server closed the connection before the end");
    return status == STATUS_OK;
}

void link_close(struct link *link)
{
#ifdef HAVE_OPENSSL
    SSL_free(link->tls);
#endif
    int fd = link->fd;
    link->fd = -1;
    link->tls = NULL;
    if (fd >= 0)
        close(fd);
    buffer_free(&link->in);
}
