#include "net/transport.h"

#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "base/system.h"

/* Records are gathered up to this size, so that one system call sends several. */
#define SEAL_STEP (128 * KIB)

static enum status socket_failure(void)
{
    return errno == EAGAIN || errno == EINTR ? STATUS_WAIT : STATUS_ERROR;
}

enum status transport_read(struct transport *transport, void *data, size_t *size)
{
    if (transport->tls)
        return tls_read(transport->tls, data, size);
    ssize_t got = recv(transport->fd, data, *size, 0);
    if (got < 0)
        return socket_failure();
    *size = (size_t)got;
    return got > 0 ? STATUS_OK : STATUS_END;
}

static enum status write_plain(int fd, const struct iovec *vectors, size_t count, size_t *sent)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += vectors[i].iov_len;
    struct msghdr message = {.msg_iov = (struct iovec *)vectors, .msg_iovlen = count};
    ssize_t written = total > 0 ? sendmsg(fd, &message, MSG_NOSIGNAL) : 0;
    *sent = written > 0 ? (size_t)written : 0;
    return written < 0 ? socket_failure() : *sent == total ? STATUS_OK : STATUS_WAIT;
}

static enum status push_sealed(struct transport *transport)
{
    struct iovec vector = {buffer_data(&transport->sealed), buffer_size(&transport->sealed)};
    size_t sent;
    enum status status = write_plain(transport->fd, &vector, 1, &sent);
    buffer_consume(&transport->sealed, sent);
    return status;
}

static enum status write_sealed(struct transport *transport, const struct iovec *vectors,
                                size_t count, size_t *sent)
{
    for (const struct iovec *vector = vectors; vector < vectors + count; vector++) {
        for (size_t done = 0, size; done < vector->iov_len; done += size) {
            size = size_min(vector->iov_len - done, SEAL_STEP / 2);
            if (!tls_write(transport->tls, (const char *)vector->iov_base + done, size))
                return STATUS_ERROR;
            *sent += size;
            if (buffer_size(&transport->sealed) < SEAL_STEP - 4 * KIB)
                continue;
            enum status status = push_sealed(transport);
            /* A fast peer must not keep one long row sealing for the whole of its length. */
            if (status != STATUS_OK || *sent >= 8 * SEAL_STEP)
                return status == STATUS_OK ? STATUS_WAIT : status;
        }
    }
    return push_sealed(transport);
}

enum status transport_write(struct transport *transport, const struct iovec *vectors, size_t count,
                            size_t *sent)
{
    *sent = 0;
    enum status status = push_sealed(transport);
    if (status != STATUS_OK)
        return status;
    if (transport->tls)
        return write_sealed(transport, vectors, count, sent);
    return write_plain(transport->fd, vectors, count, sent);
}

void transport_limit_unsent(struct transport *transport, size_t size)
{
    int limit = (int)size;
    if (size != transport->unsent_limit)
        setsockopt(transport->fd, IPPROTO_TCP, TCP_NOTSENT_LOWAT, &limit, sizeof limit);
    transport->unsent_limit = size;
}

bool transport_is_full(const struct transport *transport)
{
    int size = 0;
    return ioctl(transport->fd, SIOCOUTQNSD, &size) == 0 &&
           (size_t)size >= transport->unsent_limit / 2;
}

bool transport_has_input(const struct transport *transport)
{
    return transport->tls && tls_has_input(transport->tls);
}

void transport_reset_on_close(struct transport *transport, bool reset)
{
    struct linger linger = {.l_onoff = reset};
    setsockopt(transport->fd, SOL_SOCKET, SO_LINGER, &linger, sizeof linger);
}

bool transport_has_unacknowledged(const struct transport *transport)
{
    int size = 0;
    return ioctl(transport->fd, SIOCOUTQ, &size) == 0 && size > 0;
}

void transport_close(struct transport *transport)
{
    tls_close(transport->tls);
    buffer_free(&transport->sealed);
    system_close(&transport->fd);
}
