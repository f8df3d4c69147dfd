#include "net/connection.h"

#include <netdb.h>

#include "base/log.h"

#define READ_SIZE (4 * KIB)
enum { STEPS_PER_WAKE = 24 };
static const double LINGER_SECONDS = 2;

static void destroy(struct connection *connection)
{
    watch_stop(&connection->readable);
    watch_stop(&connection->writable);
    watch_stop(&connection->timer);
    watch_stop(&connection->resume);
    transport_close(&connection->transport);
    buffer_free(&connection->in);
    buffer_free(&connection->out);
    LIST_REMOVE(connection, link);
    connection->set->open--;
    connection->methods->release(connection);
}

/* The one place where the state changes. Each state brings its own time limit. */
static void enter(struct connection *connection, enum connection_state state)
{
    assert(loop_is_this_thread);
    if (connection->state == CONNECTION_CLOSED)
        return;
    connection->state = state;
    if (state == CONNECTION_CLOSED)
        watch_soon(&connection->timer);
    else if (state == CONNECTION_LINGERING)
        watch_after(&connection->timer, LINGER_SECONDS);
    else
        watch_stop(&connection->timer);
}

void connection_limit_time(struct connection *connection, double seconds)
{
    if (connection->state > CONNECTION_OPEN)
        return;
    if (seconds > 0)
        watch_after(&connection->timer, seconds);
    else
        watch_stop(&connection->timer);
}

void connection_close(struct connection *connection, const char *reason)
{
    if (connection->state == CONNECTION_CLOSED)
        return;
    log_write(connection->state == CONNECTION_OPEN && connection->notable ? LOG_VERBOSE : LOG_DEBUG,
              "connection %" PRIu64 " from %s closed: %s", connection->number,
              connection->peer_name, reason);
    watch_stop(&connection->readable);
    watch_stop(&connection->writable);
    watch_stop(&connection->resume);
    enter(connection, CONNECTION_CLOSED);
}

bool connection_wrote(struct connection *connection, enum status status)
{
    if (connection->out.failed) {
        log_write(LOG_ERROR, "connection %" PRIu64 " from %s: out of memory", connection->number,
                  connection->peer_name);
        connection_close(connection, "out of memory");
        return false;
    }
    if (status == STATUS_OK)
        watch_stop(&connection->writable);
    else if (status == STATUS_ERROR || !watch_start(&connection->writable))
        connection_close(connection, "cannot send to it");
    return status == STATUS_OK;
}

/* Closing with input unread would reset the connection and destroy the bytes still on their way. */
static void linger(struct connection *connection)
{
    transport_reset_on_close(&connection->transport, false);
    if (connection->peer_closed) {
        connection_close(connection, "finished");
        return;
    }
    shutdown(connection->transport.fd, SHUT_WR);
    enter(connection, CONNECTION_LINGERING);
    if (!watch_start(&connection->readable))
        connection_close(connection, "finished");
}

static bool send_output(struct connection *connection)
{
    struct buffer *out = &connection->out;
    struct iovec vector = {buffer_data(out), out->failed ? 0 : buffer_size(out)};
    size_t sent;
    enum status status = transport_write(&connection->transport, &vector, 1, &sent);
    buffer_consume(out, sent);
    if (sent > 0)
        connection->methods->sent(connection);
    if (!connection_wrote(connection, status))
        return false;
    buffer_trim(out, 256 * KIB);
    return true;
}

bool connection_flush(struct connection *connection)
{
    if (connection->state >= CONNECTION_LINGERING || !send_output(connection))
        return false;
    if (connection->state != CONNECTION_CLOSING)
        return true;
    if (connection->transport.tls) {
        tls_say_goodbye(connection->transport.tls);
        tls_close(connection->transport.tls);
        connection->transport.tls = NULL;
    }
    if (send_output(connection))
        linger(connection);
    return false;
}

void connection_finish(struct connection *connection)
{
    enter(connection, CONNECTION_CLOSING);
    connection_flush(connection);
}

bool connection_is_delivering(const struct connection *connection)
{
    return connection->state == CONNECTION_LINGERING
               ? transport_has_unacknowledged(&connection->transport)
               : connection->state > CONNECTION_OPEN;
}

size_t connection_read(struct connection *connection, void *data, size_t size)
{
    enum status status = transport_read(&connection->transport, data, &size);
    if (status == STATUS_ERROR)
        connection_close(connection, "the client broke the connection");
    if (status != STATUS_END)
        return status == STATUS_OK ? size : 0;
    connection->peer_closed = true;
    watch_stop(&connection->readable);
    if (connection->state == CONNECTION_OPEN)
        connection->methods->peer_closed(connection);
    else if (connection->state != CONNECTION_CLOSING)
        connection_close(connection, "the client left");
    return 0;
}

bool connection_read_input(struct connection *connection)
{
    uint8_t *room = buffer_reserve(&connection->in, READ_SIZE);
    if (!room) {
        connection_close(connection, "out of memory");
        return false;
    }
    size_t size = connection_read(connection, room, READ_SIZE);
    buffer_commit(&connection->in, size);
    return size > 0;
}

void connection_fail_handshake(struct connection *connection, const char *cause)
{
    connection->set->failed_handshakes++;
    log_write(LOG_WARNING, "connection %" PRIu64 " from %s: TLS handshake failed: %s",
              connection->number, connection->peer_name, cause);
}

static bool shake_hands(struct connection *connection)
{
    struct error error;
    struct transport *transport = &connection->transport;
    enum status status = tls_handshake(transport->tls, &error);
    if (status != STATUS_ERROR) {
        if (status == STATUS_END) {
            enter(connection, CONNECTION_OPEN);
            connection->methods->opened(connection, NULL);
        }
        connection_flush(connection);
        return status == STATUS_END;
    }
    connection_fail_handshake(connection, error.text);
    tls_close(transport->tls);
    transport->tls = NULL;
    if (error.code == 400) {
        buffer_clear(&transport->sealed);
        enter(connection, CONNECTION_OPEN);
        connection->methods->opened(connection, &error);
    } else {
        connection_finish(connection);
    }
    return false;
}

static bool receive_some(struct connection *connection)
{
    uint8_t ignored[16 * KIB];
    switch (connection->state) {
    case CONNECTION_HANDSHAKE:
        return shake_hands(connection);
    case CONNECTION_OPEN:
        return connection->methods->receive(connection);
    case CONNECTION_CLOSED:
        return false;
    default:
        return connection_read(connection, ignored, sizeof ignored) > 0;
    }
}

static void on_readable(void *owner)
{
    struct connection *connection = owner;
    for (int i = 0; i < STEPS_PER_WAKE; i++)
        if (!receive_some(connection))
            return;
    /* The rest may lie in a buffer, where the socket will not announce it. */
    if (connection->state != CONNECTION_CLOSED)
        watch_soon(&connection->resume);
}

void connection_pause_reading(struct connection *connection)
{
    watch_stop(&connection->readable);
}

void connection_resume_reading(struct connection *connection)
{
    if (connection->state == CONNECTION_CLOSED)
        return;
    if (!watch_start(&connection->readable))
        connection_close(connection, "out of memory");
    else if (buffer_size(&connection->in) > 0 || transport_has_input(&connection->transport))
        watch_soon(&connection->resume);
}

static void on_writable(void *owner)
{
    struct connection *connection = owner;
    if (connection_flush(connection))
        connection->methods->drained(connection);
}

static void on_timer(void *owner)
{
    struct connection *connection = owner;
    if (connection->state == CONNECTION_CLOSED)
        destroy(connection);
    else if (connection->state != CONNECTION_LINGERING)
        connection->methods->timed_out(connection);
    else if (transport_has_unacknowledged(&connection->transport))
        enter(connection, CONNECTION_LINGERING);
    else
        connection_close(connection, "finished");
}

void connection_open(struct connection *connection, int fd, const struct sockaddr_storage *peer,
                     struct tls_context *tls)
{
    LIST_INSERT_HEAD(&connection->set->list, connection, link);
    connection->set->open++;
    connection->number = ++connection->set->accepted;
    connection->peer = *peer;
    getnameinfo((const struct sockaddr *)peer, sizeof *peer, connection->peer_name,
                sizeof connection->peer_name, NULL, 0, NI_NUMERICHOST);
    struct transport *transport = &connection->transport;
    transport->fd = fd;
    watch_descriptor(&connection->readable, fd, EV_READ, on_readable, connection);
    watch_descriptor(&connection->writable, fd, EV_WRITE, on_writable, connection);
    watch_timer(&connection->timer, on_timer, connection);
    watch_timer(&connection->resume, on_readable, connection);
    enter(connection, tls ? CONNECTION_HANDSHAKE : CONNECTION_OPEN);
    if (tls)
        transport->tls = tls_open(tls, fd, &transport->sealed);
    else
        connection->methods->opened(connection, NULL);
    if ((tls && !transport->tls) || !watch_start(&connection->readable))
        connection_close(connection, "out of memory");
}

void connection_set_free(struct connection_set *set)
{
    for (struct connection *connection = LIST_FIRST(&set->list), *next; connection;
         connection = next) {
        next = LIST_NEXT(connection, link);
        destroy(connection);
    }
}
