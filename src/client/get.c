/* The get and bench commands. */
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"
#include "client/exchange.h"
#include "client/segment_pool.h"
#include "codec/codec.h"

struct download {
    struct segment_pool pool;
    bool print_rows;
    struct buffer unterminated; /* printed last, so that no other segment's rows join it */
};

static bool request_rows(struct segment *segment, struct error *error)
{
    return exchange_request_rows(&segment->link, segment->pool->client, segment->id, error);
}

static bool print(const void *data, size_t size, struct error *error)
{
    if (system_write_all(STDOUT_FILENO, data, size))
        return true;
    error_set(error, "cannot write the rows: %s", strerror(errno));
    return false;
}

static bool deliver(struct segment *segment, const uint8_t *data, size_t size, struct error *error)
{
    struct download *download = CONTAINER_OF(segment->pool, struct download, pool);
    const struct client *client = download->pool.client;
    download->pool.bytes += size;
    if (!download->print_rows || size == 0)
        return true;
    uint8_t last = data[size - 1];
    bool terminated = last == client->format.terminator[client->format.terminator_size - 1] ||
                      (last == '\r' && !client->delimiter_given);
    bool good = true;
    pthread_mutex_lock(&download->pool.lock);
    if (terminated || client->segments == 1)
        good = print(data, size, error);
    else
        buffer_append(&download->unterminated, data, size);
    pthread_mutex_unlock(&download->pool.lock);
    return good;
}

/* Protocol 0 marks no blocks, so the rows are found again here. */
static bool read_raw(struct segment *segment, struct error *error)
{
    struct buffer *in = &segment->link.in;
    struct row_scan scan = {0};
    enum status status;
    while ((status = link_receive(&segment->link, error)) == STATUS_OK) {
        rows_scan(&segment->pool->client->format, buffer_data(in), buffer_size(in), &scan);
        if (scan.row_end == 0)
            continue;
        if (!deliver(segment, buffer_data(in), scan.row_end, error))
            return false;
        buffer_consume(in, scan.row_end);
        scan = (struct row_scan){0};
    }
    return status == STATUS_END && deliver(segment, buffer_data(in), buffer_size(in), error);
}

struct inflater {
    void *state;
    struct buffer rows;
};

static bool read_frame(struct segment *segment, struct inflater *inflater, size_t size,
                       struct error *error)
{
    struct buffer *in = &segment->link.in;
    struct codec_io io = {.out = buffer_reserve(&inflater->rows, size + 1), .out_size = size + 1};
    if (!inflater->state && codec_zstd.decoder.create)
        inflater->state = codec_zstd.decoder.create();
    enum status status = inflater->state && io.out ? STATUS_OK : STATUS_ERROR;
    while (status == STATUS_OK && io.out_size > 0) {
        if (!link_need(&segment->link, 1, error))
            return false;
        io.in = buffer_data(in);
        io.in_size = buffer_size(in);
        status = codec_zstd.decoder.step(inflater->state, &io);
        buffer_consume(in, buffer_size(in) - io.in_size);
    }
    if (status == STATUS_END && io.out_size == 1)
        return deliver(segment, io.out - size, size, error);
    error_set(error, "cannot decompress a block: %s",
              io.cause ? io.cause : "wrong size, or no zstd");
    return false;
}

/* `inflater` is NULL for a plain reply. */
static enum status read_message(struct segment *segment, struct inflater *inflater,
                                struct error *error)
{
    struct link *link = &segment->link;
    uint8_t type;
    size_t size;
    enum status status = exchange_read_message(link, &type, &size, error);
    if (status != STATUS_OK)
        return status;
    if (type == 'D' && inflater)
        return read_frame(segment, inflater, size, error) ? STATUS_OK : STATUS_ERROR;
    if (!link_need(link, size, error))
        return STATUS_ERROR;
    if (type == 'W') {
        error_set(error, "warning: %.*s", (int)size, (const char *)buffer_data(&link->in));
        log_to_stderr("gpfdist-client", error);
    }
    if (type == 'D' && !deliver(segment, buffer_data(&link->in), size, error))
        return STATUS_ERROR;
    buffer_consume(&link->in, size);
    return STATUS_OK;
}

static bool read_rows(struct segment *segment, struct error *error)
{
    struct reply reply;
    if (!exchange_read_reply(&segment->link, &reply, error))
        return false;
    if (reply.protocol == 0)
        return read_raw(segment, error);
    struct inflater inflater = {0};
    enum status status;
    do
        status = read_message(segment, reply.compressed ? &inflater : NULL, error);
    while (status == STATUS_OK);
    if (inflater.state)
        codec_zstd.decoder.destroy(inflater.state);
    buffer_free(&inflater.rows);
    return status == STATUS_END;
}

bool client_get(const struct client *client, bool print_rows, struct error *error)
{
    struct download download = {
        .pool = {client, request_rows, read_rows, !print_rows || !isatty(STDOUT_FILENO)},
        .print_rows = print_rows,
    };
    struct buffer *rest = &download.unterminated;
    bool good = segment_pool_run(&download.pool, error);
    if (good && rest->failed)
        error_no_memory(error);
    good = good && !rest->failed && print(buffer_data(rest), buffer_size(rest), error);
    buffer_free(rest);
    uint64_t bytes = download.pool.bytes;
    if (good && !print_rows)
        printf("%" PRIu64 " bytes in %.3f s through %d segments: %.1f MB/s\n", bytes,
               download.pool.seconds, client->segments,
               (double)bytes / download.pool.seconds / 1e6);
    return good;
}
