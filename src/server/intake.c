#include "server/intake.h"

#include <unistd.h>

#include "base/log.h"
#include "server/download.h"
#include "server/route.h"
#include "server/upload.h"
#include "wire/http.h"

enum { TLS_HANDSHAKE_RECORD = 0x16 };
static const double HALF_CLOSED_SECONDS = 0.5;

static bool is_idle(const struct client_connection *client)
{
    return client_is(client, CLIENT_HEAD) && buffer_size(&client->connection.in) == 0;
}

static void take_head(struct client_connection *client, size_t size)
{
    struct error error;
    struct buffer *head = &client->head;
    buffer_clear(head);
    buffer_append(head, buffer_data(&client->connection.in), size);
    buffer_consume(&client->connection.in, size);
    client->searched = 0;
    enum status status =
        head->failed ? error_no_memory(&error)
                     : request_parse(&client->request, (char *)buffer_data(head), size, &error);
    client->request.peer = client->connection.peer_name;
    if (status != STATUS_OK || route_head(client, &error) != STATUS_OK)
        client_refuse(client, &error);
}

static bool receive_head(struct client_connection *client)
{
    struct buffer *in = &client->connection.in;
    size_t visible = size_min(buffer_size(in), HTTP_HEAD_LIMIT);
    size_t size = http_head_size(buffer_data(in), visible, &client->searched);
    if (size > 0) {
        take_head(client, size);
        return client_is(client, CLIENT_BODY);
    }
    bool wants_tls = visible > 0 && buffer_data(in)[0] == TLS_HANDSHAKE_RECORD;
    if (visible == HTTP_HEAD_LIMIT || wants_tls) {
        struct error refusal;
        error_refuse(&refusal, 400, "invalid request",
                     wants_tls ? "TLS on a plain port; use gpfdist:// or --ssl"
                               : "the request's head is over 64 KiB");
        client_refuse(client, &refusal);
        return false;
    }
    bool received = connection_read_input(&client->connection);
    if (received && visible == 0 && client->reused)
        client_enter(client, CLIENT_HEAD); /* the idle time does not count against -t */
    return received;
}

static bool receive_body(struct client_connection *client)
{
    struct error error;
    enum status status = upload_receive(client, &error);
    if (status == STATUS_ERROR || (status == STATUS_END && route_body(client, &error) != STATUS_OK))
        client_refuse(client, &error);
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
    struct client_connection *client = client_of(connection);
    uint8_t ignored[16 * KIB];
    switch (client->phase) {
    case CLIENT_HEAD:
        return receive_head(client);
    case CLIENT_BODY:
        return receive_body(client);
    case CLIENT_POSTED:
        return receive_early(connection);
    default:
        return connection_read(connection, ignored, sizeof ignored) > 0;
    }
}

static void on_opened(struct connection *connection, const struct error *refusal)
{
    if (refusal)
        client_refuse(client_of(connection), refusal);
    else
        client_enter(client_of(connection), CLIENT_HEAD);
}

static void on_peer_closed(struct connection *connection)
{
    struct client_connection *client = client_of(connection);
    if (client->phase <= CLIENT_BODY && !is_idle(client)) {
        struct error refusal;
        error_refuse(&refusal, 400, "invalid request", "the connection ended within the request");
        client_refuse(client, &refusal);
        return;
    }
    /* A peer that only shut its sending side still gets its reply. If it has really gone, the
     * next write shows that, but a pipe or a transform may give us nothing to write. */
    bool reply_is_sure = (client->phase == CLIENT_SENDING && !client->download.streams) ||
                         (client->phase == CLIENT_POSTED && !upload_needs_connection(client));
    if (!reply_is_sure)
        connection_close(connection, "the client left");
    /* Nor may a long listing, or the queue for a converter. Segments never shut only one side. */
    else if (client->phase == CLIENT_SENDING && client->request.headers[HEADER_XID])
        connection_limit_time(connection, HALF_CLOSED_SECONDS);
}

static void on_timed_out(struct connection *connection)
{
    struct client_connection *client = client_of(connection);
    if (connection->state == CONNECTION_HANDSHAKE) {
        connection_fail_handshake(connection, "it took longer than -t allows");
        connection_close(connection, "timed out");
    } else if (client->phase == CLIENT_SENDING) {
        download_drop_if_waiting(client);
    } else if (!is_idle(client) || !client->reused) {
        struct error refusal;
        error_refuse(&refusal, 408, "time out", "no complete request within %" PRId64 " s (-t)",
                     client->server->settings->request_timeout);
        client_refuse(client, &refusal);
    } else if (upload_needs_connection(client)) {
        client_enter(client, CLIENT_HEAD);
    } else {
        connection_close(connection, "idle");
    }
}

static void on_release(struct connection *connection)
{
    struct client_connection *client = client_of(connection);
    download_leave(client);
    upload_leave(client);
    buffer_free(&client->head);
    free(client);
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
    struct client_connection *client = calloc(1, sizeof *client);
    if (!client) {
        log_write(LOG_ERROR, "out of memory for a new connection");
        close(fd);
        return;
    }
    client->server = server;
    client->connection.methods = &METHODS;
    client->connection.set = &server->connections;
    connection_open(&client->connection, fd, peer, server->tls);
    if (server->tls)
        connection_limit_time(&client->connection, (double)server->settings->request_timeout);
}

bool intake_is_busy(const struct server *server)
{
    struct connection *connection;
    LIST_FOREACH (connection, &server->connections.list, link) {
        if (connection->state == CONNECTION_OPEN ? client_of(connection)->phase != CLIENT_HEAD
                                                 : connection_is_delivering(connection))
            return true;
    }
    return false;
}

void intake_turn_away(struct server *server, const struct error *refusal)
{
    struct connection *connection;
    LIST_FOREACH (connection, &server->connections.list, link) {
        struct client_connection *client = client_of(connection);
        if (connection->state == CONNECTION_HANDSHAKE || is_idle(client))
            connection_close(connection, refusal->text);
        else if (client_is(client, CLIENT_HEAD) || client_is(client, CLIENT_BODY))
            client_refuse(client, refusal);
    }
}
