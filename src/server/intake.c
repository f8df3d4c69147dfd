#include "server/intake.h"

#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/log.h"
#include "server/download.h"
#include "server/route.h"
#include "server/upload.h"
#include "wire/http.h"

enum { TLS_HANDSHAKE_RECORD = 0x16 };
static const double HALF_CLOSED_SECONDS = 0.5;

static bool is_idle(const struct visit *visit)
{
    return visit_is(visit, VISIT_HEAD) && buffer_size(&visit->connection.in) == 0;
}

static void take_head(struct visit *visit, size_t size)
{
    struct error error;
    struct buffer *head = &visit->head;
    buffer_clear(head);
    buffer_append(head, buffer_data(&visit->connection.in), size);
    buffer_consume(&visit->connection.in, size);
    visit->searched = 0;
    enum status status =
        head->failed ? error_no_memory(&error)
                     : request_parse(&visit->request, (char *)buffer_data(head), size, &error);
    visit->request.peer = visit->connection.peer_name;
    if (status != STATUS_OK || route_head(visit, &error) != STATUS_OK)
        visit_refuse(visit, &error);
}

static bool receive_head(struct visit *visit)
{
    struct buffer *in = &visit->connection.in;
    size_t visible = size_min(buffer_size(in), HTTP_HEAD_LIMIT);
    size_t size = http_head_size(buffer_data(in), visible, &visit->searched);
    if (size > 0) {
        take_head(visit, size);
        return visit_is(visit, VISIT_BODY);
    }
    bool wants_tls = visible > 0 && buffer_data(in)[0] == TLS_HANDSHAKE_RECORD;
    if (visible == HTTP_HEAD_LIMIT || wants_tls) {
        struct error refusal;
        error_refuse(&refusal, 400, "invalid request",
                     wants_tls ? "TLS on a plain port; use gpfdist:// or --ssl"
                               : "the request's head is over 64 KiB");
        visit_refuse(visit, &refusal);
        return false;
    }
    bool received = connection_read_input(&visit->connection);
    if (received && visible == 0 && visit->reused)
        visit_enter(visit, VISIT_HEAD); /* the idle time does not count against -t */
    return received;
}

static bool receive_body(struct visit *visit)
{
    struct error error;
    enum status status = upload_receive(visit, &error);
    if (status == STATUS_ERROR || (status == STATUS_END && route_body(visit, &error) != STATUS_OK))
        visit_refuse(visit, &error);
    return status == STATUS_OK;
}

/* While a reply is owed, reading serves to notice that the client has left. */
static bool receive_early(struct connection *connection)
{
    if (buffer_size(&connection->in) < HTTP_HEAD_LIMIT)
        return connection_read_input(connection);
    connection_pause_reading(connection);
    return false;
}

static bool on_receive(struct connection *connection)
{
    struct visit *visit = visit_of(connection);
    uint8_t ignored[16 * KIB];
    switch (visit->phase) {
    case VISIT_HEAD:
        return receive_head(visit);
    case VISIT_BODY:
        return receive_body(visit);
    case VISIT_POSTED:
        return receive_early(connection);
    default:
        return connection_read(connection, ignored, sizeof ignored) > 0;
    }
}

static void on_opened(struct connection *connection, const struct error *refusal)
{
    if (refusal)
        visit_refuse(visit_of(connection), refusal);
    else
        visit_enter(visit_of(connection), VISIT_HEAD);
}

static void on_peer_closed(struct connection *connection)
{
    struct visit *visit = visit_of(connection);
    if (visit->phase <= VISIT_BODY && !is_idle(visit)) {
        struct error refusal;
        error_refuse(&refusal, 400, "invalid request", "the connection ended within the request");
        visit_refuse(visit, &refusal);
        return;
    }
    /* A peer that only shut its sending side still gets its reply. If it has really gone, the
     * next write shows that, but a pipe or a transform may give us nothing to write. */
    bool reply_is_sure = (visit->phase == VISIT_SENDING && !visit->download.streams) ||
                         (visit->phase == VISIT_POSTED && !upload_needs_connection(visit));
    if (!reply_is_sure)
        connection_close(connection, "the client left");
    /* Nor may a long listing, or the queue for a converter. Segments never shut only one side. */
    else if (visit->phase == VISIT_SENDING && visit->request.headers[HEADER_XID])
        connection_limit_time(connection, HALF_CLOSED_SECONDS);
}

static void on_timed_out(struct connection *connection)
{
    struct visit *visit = visit_of(connection);
    if (connection->state == CONNECTION_HANDSHAKE) {
        connection_fail_handshake(connection, "it took longer than -t allows");
        connection_close(connection, "timed out");
    } else if (visit->phase == VISIT_SENDING) {
        download_drop_if_waiting(visit);
    } else if (!is_idle(visit) || !visit->reused) {
        struct error refusal;
        error_refuse(&refusal, 408, "time out", "no complete request within %" PRId64 " s (-t)",
                     visit->server->settings->request_timeout);
        visit_refuse(visit, &refusal);
    } else if (upload_needs_connection(visit)) {
        visit_enter(visit, VISIT_HEAD);
    } else {
        connection_close(connection, "idle");
    }
}

static void on_release(struct connection *connection)
{
    struct visit *visit = visit_of(connection);
    download_leave(visit);
    upload_leave(visit);
    buffer_free(&visit->head);
    free(visit);
}

void intake_accept(void *owner, int fd, const struct sockaddr_storage *peer)
{
    static const struct connection_methods METHODS = {
        .opened = on_opened,
        .receive = on_receive,
        .peer_closed = on_peer_closed,
        .sent = download_sent,
        .drained = download_drained,
        .timed_out = on_timed_out,
        .release = on_release,
    };
    struct server *server = owner;
    struct visit *visit = calloc(1, sizeof *visit);
    if (!visit) {
        log_write(LOG_ERROR, "out of memory for a new connection");
        close(fd);
        return;
    }
    visit->server = server;
    visit->connection.methods = &METHODS;
    visit->connection.set = &server->connections;
    connection_open(&visit->connection, fd, peer, server->tls);
    if (server->tls)
        connection_limit_time(&visit->connection, (double)server->settings->request_timeout);
}

bool intake_is_busy(const struct server *server)
{
    struct connection *connection;
    LIST_FOREACH (connection, &server->connections.list, link) {
        if (connection->state == CONNECTION_OPEN ? visit_of(connection)->phase != VISIT_HEAD
                                                 : connection_is_delivering(connection))
            return true;
    }
    return false;
}

void intake_turn_away(struct server *server, const struct error *refusal)
{
    struct connection *connection;
    LIST_FOREACH (connection, &server->connections.list, link) {
        struct visit *visit = visit_of(connection);
        if (connection->state == CONNECTION_HANDSHAKE || is_idle(visit))
            connection_close(connection, refusal->text);
        else if (visit_is(visit, VISIT_HEAD) || visit_is(visit, VISIT_BODY))
            visit_refuse(visit, refusal);
    }
}
