#include "server/intake.h"

#include <inttypes.h>
#include <string.h>

#include "base/log.h"
#include "server/route.h"
#include "session/activity.h"
#include "wire/http.h"

#define HEAD_READ_SIZE (4 * KIB)
enum { STEPS_PER_WAKE = 24, TLS_HANDSHAKE_RECORD = 0x16 };

/* Each step below returns whether another could get further without waiting. */

static void on_peer_closed(struct connection *connection)
{
    struct error refusal;
    enum connection_state state = connection->state;
    connection->peer_closed = true;
    watch_stop(&connection->readable);
    if (state == CONNECTION_BODY ||
        (state == CONNECTION_HEAD && buffer_size(&connection->in) > 0)) {
        error_refuse(&refusal, 400, "invalid request", "the connection ended within the request");
        connection_refuse(connection, &refusal);
        return;
    }
    /* A peer that only shut its sending side still gets its reply. If it has really gone, the
     * next write shows that, but a pipe or a transform may give us nothing to write. */
    bool reply_is_sure =
        state == CONNECTION_CLOSING || (state == CONNECTION_SENDING && !connection->streams) ||
        (state == CONNECTION_POSTED && !writing_needs_connection(&connection->writer));
    if (!reply_is_sure)
        connection_close(connection, "the client left");
}

/* Returns the number of bytes read, having dealt with the end and with failure. */
static size_t receive(struct connection *connection, void *data, size_t size)
{
    enum status status = transport_read(&connection->transport, data, &size);
    if (status == STATUS_END)
        on_peer_closed(connection);
    else if (status == STATUS_ERROR)
        connection_close(connection, "the client broke the connection");
    return status == STATUS_OK ? size : 0;
}

static bool receive_input(struct connection *connection)
{
    uint8_t *room = buffer_reserve(&connection->in, HEAD_READ_SIZE);
    if (!room) {
        connection_close(connection, "out of memory");
        return false;
    }
    size_t size = receive(connection, room, HEAD_READ_SIZE);
    buffer_commit(&connection->in, size);
    return size > 0;
}

void intake_fail_handshake(struct connection *connection, const char *cause)
{
    connection_totals.failed_handshakes++;
    log_write(LOG_WARNING, "connection %" PRIu64 " from %s: TLS handshake failed: %s",
              connection->number, connection->peer_name, cause);
}

static bool shake_hands(struct connection *connection)
{
    struct error error;
    struct transport *transport = &connection->transport;
    enum status status = tls_handshake(transport->tls, &error);
    if (status != STATUS_ERROR) {
        if (status == STATUS_END)
            connection_enter(connection, CONNECTION_HEAD);
        connection_flush(connection);
        return status == STATUS_END;
    }
    intake_fail_handshake(connection, error.text);
    tls_close(transport->tls);
    transport->tls = NULL;
    if (error.code == 400) { /* it speaks plain HTTP, so it can be told so */
        buffer_clear(&transport->sealed);
        connection_refuse(connection, &error);
    } else {
        connection_finish(connection);
    }
    return false;
}

static void take_head(struct connection *connection, size_t size)
{
    struct error error;
    struct buffer *head = &connection->head;
    buffer_clear(head);
    buffer_append(head, buffer_data(&connection->in), size);
    buffer_consume(&connection->in, size);
    connection->searched = 0;
    enum status status =
        head->failed ? error_no_memory(&error)
                     : request_parse(&connection->request, (char *)buffer_data(head), size, &error);
    if (status != STATUS_OK || route_head(connection, &error) != STATUS_OK)
        connection_refuse(connection, &error);
}

static bool receive_head(struct connection *connection)
{
    struct buffer *in = &connection->in;
    size_t visible = size_min(buffer_size(in), HTTP_HEAD_LIMIT);
    size_t size = http_head_size(buffer_data(in), visible, &connection->searched);
    if (size > 0) {
        take_head(connection, size);
        return connection->state == CONNECTION_BODY;
    }
    bool wants_tls = visible > 0 && buffer_data(in)[0] == TLS_HANDSHAKE_RECORD;
    if (visible == HTTP_HEAD_LIMIT || wants_tls) {
        struct error refusal;
        error_refuse(&refusal, 400, "invalid request",
                     wants_tls ? "TLS on a plain port; use gpfdist:// or --ssl"
                               : "the request's head is over 64 KiB");
        connection_refuse(connection, &refusal);
        return false;
    }
    bool received = receive_input(connection);
    if (received && visible == 0 && connection->reused)
        connection_enter(connection, CONNECTION_HEAD); /* the idle time does not count against -t */
    return received;
}

static bool receive_body(struct connection *connection)
{
    struct error error;
    struct body *body = &connection->writer.body;
    struct buffer *in = &connection->in;
    if (body->received < body->size) {
        size_t size;
        uint8_t *room = body_room(body, &size);
        if (buffer_size(in) > 0) {
            size = size_min(size, buffer_size(in));
            memcpy(room, buffer_data(in), size);
            buffer_consume(in, size);
        } else if ((size = receive(connection, room, size)) == 0) {
            return false;
        }
        activity_moved = 1;
        if (body_commit(body, size, &error) != STATUS_OK) {
            connection_refuse(connection, &error);
            return false;
        }
    }
    if (body->received < body->size) {
        connection_enter(connection,
                         CONNECTION_BODY); /* -t limits a body's pauses, not its length */
        return true;
    }
    if (route_body(connection, &error) != STATUS_OK)
        connection_refuse(connection, &error);
    return false;
}

/* While a reply is owed, reading serves to notice that the client has left. */
static bool receive_early(struct connection *connection)
{
    if (buffer_size(&connection->in) < HTTP_HEAD_LIMIT)
        return receive_input(connection);
    watch_stop(&connection->readable);
    return false;
}

static bool step(struct connection *connection)
{
    uint8_t ignored[16 * KIB];
    switch (connection->state) {
    case CONNECTION_HANDSHAKE:
        return shake_hands(connection);
    case CONNECTION_HEAD:
        return receive_head(connection);
    case CONNECTION_BODY:
        return receive_body(connection);
    case CONNECTION_POSTED:
        return receive_early(connection);
    case CONNECTION_CLOSED:
        return false;
    default:
        return receive(connection, ignored, sizeof ignored) > 0;
    }
}

void intake_receive(void *owner)
{
    struct connection *connection = owner;
    for (int i = 0; i < STEPS_PER_WAKE; i++)
        if (!step(connection))
            return;
    /* The rest may lie in a buffer, where the socket will not announce it. */
    if (connection->state != CONNECTION_CLOSED)
        watch_soon(&connection->resume);
}

void intake_await_next(struct connection *connection)
{
    connection->reused = true;
    connection_enter(connection, CONNECTION_HEAD);
    if (!connection_flush(connection) && buffer_size(&connection->out) > HTTP_HEAD_LIMIT)
        connection_close(connection, "the client reads no replies");
    if (connection->state == CONNECTION_CLOSED)
        return;
    if (!watch_start(&connection->readable))
        connection_close(connection, "out of memory");
    else if (buffer_size(&connection->in) > 0 || transport_has_input(&connection->transport))
        watch_soon(&connection->resume);
}
