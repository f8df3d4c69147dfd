#include "server/download.h"

#include "session/activity.h"
#include "wire/http.h"

static struct client_connection *client_reading(struct reader *reader)
{
    return CONTAINER_OF(reader, struct client_connection, download.reader);
}

static void accept_reader(struct reader *reader, bool streams)
{
    struct client_connection *client = client_reading(reader);
    struct connection *connection = &client->connection;
    int protocol = client->request.protocol;
    client->download.streams = streams;
    if (streams && connection->peer_closed) {
        connection_close(connection, "the client left");
        return;
    }
    /* Protocol 0 ends by closing, so any close but the one after the last row must be a reset. */
    if (protocol == 0)
        transport_reset_on_close(&connection->transport, true);
    http_begin_reply(&connection->out, 200, "ok");
    buffer_printf(&connection->out,
                  "Content-type: text/plain\r\nX-GP-PROTO: %d\r\n%sConnection: close\r\n\r\n",
                  protocol, client->download.compresses ? "X-GP-ZSTD: 1\r\n" : "");
    connection_flush(connection);
}

/* Keeps the unsent rest of a package, given as its head and its rows. */
static void keep_rest(struct buffer *out, const struct iovec package[2], size_t sent)
{
    for (int i = 0; i < 2; i++) {
        size_t skipped = size_min(sent, package[i].iov_len);
        buffer_append(out, (const char *)package[i].iov_base + skipped,
                      package[i].iov_len - skipped);
        sent -= skipped;
    }
}

/* A socket that took all it was given may still hold its whole allowance. */
static enum reader_state state_after(struct connection *connection, enum status write_status)
{
    if (write_status == STATUS_OK && transport_is_full(&connection->transport))
        write_status = STATUS_WAIT;
    return connection_wrote(connection, write_status) ? READER_READY : READER_FULL;
}

/* One system call sends the whole batch from where it lies. Of what the socket leaves, only the
 * package that it began is copied; the others go back to the session for someone else. */
static enum reader_state send_blocks(struct client_connection *client, struct batch *batch)
{
    struct connection *connection = &client->connection;
    uint8_t heads[BATCH_BLOCK_LIMIT][PACKAGE_HEAD_LIMIT];
    struct iovec vectors[2 * BATCH_BLOCK_LIMIT];
    for (size_t i = 0; i < batch->count; i++) {
        const struct block *block = &batch->blocks[i];
        size_t head_size = client->request.protocol ? package_head(heads[i], block) : 0;
        vectors[2 * i] = (struct iovec){heads[i], head_size};
        vectors[2 * i + 1] = (struct iovec){(void *)block->data, block->size};
    }
    size_t sent, taken = 0;
    enum status status = transport_write(&connection->transport, vectors, 2 * batch->count, &sent);
    for (; taken < batch->count && sent > 0; taken++) {
        size_t size = vectors[2 * taken].iov_len + vectors[2 * taken + 1].iov_len;
        if (sent < size)
            keep_rest(&connection->out, &vectors[2 * taken], sent);
        sent -= size_min(sent, size);
    }
    batch->count = taken;
    return state_after(connection, status);
}

static void on_compressed(void *owner, struct buffer *packages)
{
    struct client_connection *client = owner;
    struct connection *connection = &client->connection;
    client->download.compression = NULL;
    if (!packages) {
        connection_close(connection, "compression failed");
        return;
    }
    /* `out` is empty: nothing is sent or taken while a compression is under way. */
    struct buffer empty = connection->out;
    connection->out = *packages;
    *packages = empty;
    if (buffer_size(&client->download.ending) > 0) {
        buffer_append(&connection->out, buffer_data(&client->download.ending),
                      buffer_size(&client->download.ending));
        connection_finish(connection);
    } else {
        reading_update(&client->download.reader, connection_flush(connection)
                                                     ? state_after(connection, STATUS_OK)
                                                     : READER_FULL);
    }
}

static enum reader_state compress_blocks(struct client_connection *client, struct batch *batch)
{
    batch->count = size_min(batch->count, COMPRESSION_BLOCK_LIMIT);
    client->download.compression = compression_start(batch, on_compressed, client);
    if (client->download.compression)
        return READER_PREPARING;
    connection_close(&client->connection, "out of memory");
    batch->count = 0;
    return READER_FULL;
}

static enum reader_state take_blocks(struct reader *reader, struct batch *batch, size_t allowance)
{
    struct client_connection *client = client_reading(reader);
    struct connection *connection = &client->connection;
    if (!client_is(client, CLIENT_SENDING) || connection->writable.started) {
        batch->count = 0;
        return READER_FULL;
    }
    client->download.has_had_rows = true;
    transport_limit_unsent(&connection->transport, allowance);
    return (client->download.compresses ? compress_blocks : send_blocks)(client, batch);
}

static void refuse_reader(struct reader *reader, const struct error *refusal)
{
    client_refuse(client_reading(reader), refusal);
}

/* Where the last messages go: behind a compression, if one is under way. */
static struct buffer *ending_of(struct client_connection *client)
{
    return client->download.compression ? &client->download.ending : &client->connection.out;
}

static void warn_reader(struct reader *reader, const char *text)
{
    struct client_connection *client = client_reading(reader);
    if (client->request.protocol == 1 && client->request.headers[HEADER_WARNINGS])
        package_append_warning(ending_of(client), text);
}

static void finish_reader(struct reader *reader, const struct error *failure)
{
    struct client_connection *client = client_reading(reader);
    struct connection *connection = &client->connection;
    struct buffer *out = ending_of(client);
    if (client->request.protocol == 1 && failure)
        package_append_error(out, failure->text);
    else if (client->request.protocol == 1)
        package_append_end(out);
    if (out->failed || (failure && client->request.protocol == 0))
        connection_close(connection, failure ? failure->text : "out of memory");
    else if (!client->download.compression)
        connection_finish(connection);
}

enum status download_begin(struct client_connection *client, struct session *session,
                           struct error *error)
{
    static const struct reader_methods METHODS = {accept_reader, take_blocks, warn_reader,
                                                  refuse_reader, finish_reader};
    const struct request *request = &client->request;
    client->download.reader.methods = &METHODS;
    client->download.compresses =
        client->server->settings->compress && request->accepts_zstd && request->protocol == 1;
    client_enter(client, CLIENT_SENDING);
    return reading_join(&client->download.reader, session, request, client->server->settings,
                        error);
}

void download_sent(struct connection *connection)
{
    if (client_of(connection)->download.reader.methods)
        activity_moved = 1;
}

void download_drained(struct connection *connection)
{
    struct download *download = &client_of(connection)->download;
    if (!download->compression)
        reading_update(&download->reader, READER_READY);
}

void download_drop_if_waiting(struct client_connection *client)
{
    if (!client->download.has_had_rows)
        connection_close(&client->connection, "the client left");
}

void download_leave(struct client_connection *client)
{
    reading_leave(&client->download.reader);
    compression_cancel(client->download.compression);
    buffer_free(&client->download.ending);
}
