#include "server/upload.h"

#include "session/activity.h"
#include "session/write/writing.h"
#include "wire/http.h"

static void await_next_request(struct client_connection *client)
{
    struct connection *connection = &client->connection;
    client->reused = true;
    client_enter(client, CLIENT_HEAD);
    if (!connection_flush(connection) && buffer_size(&connection->out) > HTTP_HEAD_LIMIT)
        connection_close(connection, "the client reads no replies");
    connection_resume_reading(connection);
}

static void reply(struct writer *writer, const struct error *failure)
{
    struct client_connection *client = CONTAINER_OF(writer, struct client_connection, writer);
    struct connection *connection = &client->connection;
    if (failure) {
        client_refuse(client, failure);
        return;
    }
    bool last = client->request.wants_close ||
                (connection->peer_closed && buffer_size(&connection->in) == 0);
    http_begin_reply(&connection->out, 200, "ok");
    buffer_append_text(&connection->out,
                       "Content-type: text/plain\r\nContent-length: 0\r\nX-GP-PROTO: 0\r\n");
    buffer_append_text(&connection->out,
                       last ? "Connection: close\r\n\r\n" : "Connection: keep-alive\r\n\r\n");
    if (last)
        connection_finish(connection);
    else
        await_next_request(client);
}

enum status upload_begin(struct client_connection *client, struct error *error)
{
    const struct request *request = &client->request;
    if (body_begin(&client->writer.body, (size_t)request->body_size, error) != STATUS_OK)
        return STATUS_ERROR;
    client->writer.reply = reply;
    client_enter(client, CLIENT_BODY);
    if (request->expects_continue && request->body_size > 0) {
        buffer_append_text(&client->connection.out, "HTTP/1.1 100 Continue\r\n\r\n");
        connection_flush(&client->connection);
    }
    return STATUS_OK;
}

enum status upload_receive(struct client_connection *client, struct error *error)
{
    struct body *body = &client->writer.body;
    struct buffer *in = &client->connection.in;
    if (body->received == body->size)
        return STATUS_END;
    size_t size;
    uint8_t *room = body_room(body, &size);
    if (buffer_size(in) > 0) {
        size = size_min(size, buffer_size(in));
        memcpy(room, buffer_data(in), size);
        buffer_consume(in, size);
    } else if ((size = connection_read(&client->connection, room, size)) == 0) {
        return STATUS_WAIT;
    }
    activity_moved = 1;
    if (body_commit(body, size, error) != STATUS_OK)
        return STATUS_ERROR;
    if (body->received == body->size)
        return STATUS_END;
    client_enter(client, CLIENT_BODY); /* -t limits a body's pauses, not its length */
    return STATUS_OK;
}

enum status upload_post(struct client_connection *client, struct session *session,
                        struct error *error)
{
    client_enter(client, CLIENT_POSTED);
    return writing_post(&client->writer, session, &client->request, client->server->settings,
                        error);
}

bool upload_needs_connection(const struct client_connection *client)
{
    return writing_needs_connection(&client->writer);
}

void upload_leave(struct client_connection *client)
{
    writing_leave(&client->writer);
    body_free(&client->writer.body);
}
