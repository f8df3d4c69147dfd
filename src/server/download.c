#include "server/download.h"

#include "session/activity.h"
#include "wire/http.h"

static struct visit *visit_reading(struct reader *reader)
{
    return CONTAINER_OF(reader, struct visit, download.reader);
}

static void accept_reader(struct reader *reader, bool streams)
{
    struct visit *visit = visit_reading(reader);
    struct connection *connection = &visit->connection;
    int protocol = visit->request.protocol;
    visit->download.streams = streams;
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
                  protocol, visit->download.compresses ? "X-GP-ZSTD: 1\r\n" : "");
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
static enum reader_state send_blocks(struct visit *visit, struct batch *batch)
{
    struct connection *connection = &visit->connection;
    uint8_t heads[BATCH_BLOCK_LIMIT][PACKAGE_HEAD_LIMIT];
    struct iovec parts[2 * BATCH_BLOCK_LIMIT];
    for (size_t i = 0; i < batch->count; i++) {
        const struct block *block = &batch->blocks[i];
        size_t head_size = visit->request.protocol ? package_head(heads[i], block) : 0;
        parts[2 * i] = (struct iovec){heads[i], head_size};
        parts[2 * i + 1] = (struct iovec){(void *)block->data, block->size};
    }
    size_t sent, taken = 0;
    enum status status = transport_write(&connection->transport, parts, 2 * batch->count, &sent);
    for (; taken < batch->count && sent > 0; taken++) {
        size_t size = parts[2 * taken].iov_len + parts[2 * taken + 1].iov_len;
        if (sent < size)
            keep_rest(&connection->out, &parts[2 * taken], sent);
        sent -= size_min(sent, size);
    }
    batch->count = taken;
    return state_after(connection, status);
}

static void on_compressed(void *owner, struct buffer *packages)
{
    struct visit *visit = owner;
    struct connection *connection = &visit->connection;
    visit->download.compression = NULL;
    if (!packages) {
        connection_close(connection, "compression failed");
        return;
    }
    /* `out` is empty: nothing is sent or taken while a compression is under way. */
    struct buffer empty = connection->out;
    connection->out = *packages;
    *packages = empty;
    if (buffer_size(&visit->download.ending) > 0) {
        buffer_append(&connection->out, buffer_data(&visit->download.ending),
                      buffer_size(&visit->download.ending));
        connection_finish(connection);
    } else {
        reading_update(&visit->download.reader, connection_flush(connection)
                                                    ? state_after(connection, STATUS_OK)
                                                    : READER_FULL);
    }
}

static enum reader_state compress_blocks(struct visit *visit, struct batch *batch)
{
    batch->count = size_min(batch->count, COMPRESSION_BLOCK_LIMIT);
    visit->download.compression = compression_start(batch, on_compressed, visit);
    if (visit->download.compression)
        return READER_PREPARING;
    connection_close(&visit->connection, "out of memory");
    batch->count = 0;
    return READER_FULL;
}

static enum reader_state take_blocks(struct reader *reader, struct batch *batch, size_t allowance)
{
    struct visit *visit = visit_reading(reader);
    struct connection *connection = &visit->connection;
    if (!visit_is(visit, VISIT_SENDING) || connection->writable.started) {
        batch->count = 0;
        return READER_FULL;
    }
    visit->download.has_had_rows = true;
    transport_limit_unsent(&connection->transport, allowance);
    return (visit->download.compresses ? compress_blocks : send_blocks)(visit, batch);
}

static void refuse_reader(struct reader *reader, const struct error *refusal)
{
    visit_refuse(visit_reading(reader), refusal);
}

/* Where the last messages go: behind a compression, if one is under way. */
static struct buffer *ending_of(struct visit *visit)
{
    return visit->download.compression ? &visit->download.ending : &visit->connection.out;
}

static void warn_reader(struct reader *reader, const char *text)
{
    struct visit *visit = visit_reading(reader);
    if (visit->request.protocol == 1 && visit->request.headers[HEADER_WARNINGS])
        package_append_warning(ending_of(visit), text);
}

static void finish_reader(struct reader *reader, const struct error *failure)
{
    struct visit *visit = visit_reading(reader);
    struct connection *connection = &visit->connection;
    struct buffer *out = ending_of(visit);
    if (visit->request.protocol == 1 && failure)
        package_append_error(out, failure->text);
    else if (visit->request.protocol == 1)
        package_append_end(out);
    if (out->failed || (failure && visit->request.protocol == 0))
        connection_close(connection, failure ? failure->text : "out of memory");
    else if (!visit->download.compression)
        connection_finish(connection);
}

enum status download_begin(struct visit *visit, struct session *session, struct error *error)
{
    static const struct reader_methods METHODS = {accept_reader, take_blocks, warn_reader,
                                                  refuse_reader, finish_reader};
    const struct request *request = &visit->request;
    visit->download.reader.methods = &METHODS;
    visit->download.compresses =
        visit->server->settings->compress && request->accepts_zstd && request->protocol == 1;
    visit_enter(visit, VISIT_SENDING);
    return reading_join(&visit->download.reader, session, request, visit->server->settings, error);
}

void download_sent(struct connection *connection)
{
    if (visit_of(connection)->download.reader.methods)
        activity_moved = 1;
}

void download_drained(struct connection *connection)
{
    struct download *download = &visit_of(connection)->download;
    if (!download->compression)
        reading_update(&download->reader, READER_READY);
}

void download_drop_if_waiting(struct visit *visit)
{
    if (!visit->download.has_had_rows)
        connection_close(&visit->connection, "the client left");
}

void download_leave(struct visit *visit)
{
    reading_leave(&visit->download.reader);
    compression_cancel(visit->download.compression);
    buffer_free(&visit->download.ending);
}
