/* The put command. */
#include <poll.h>
#include <unistd.h>

#include "client/exchange.h"
#include "client/segment_pool.h"
#include "wire/request.h"

enum { INPUT_POLL_MILLISECONDS = 200 };

struct upload {
    struct segment_pool pool;
    struct buffer carried; /* read from stdin, after the last whole row */
    bool input_ended, may_stall;
};

static bool post(struct segment *segment, int64_t sequence, const struct buffer *body,
                 struct error *error)
{
    return exchange_post(&segment->link, segment->pool->client, segment->id, sequence, body, error);
}

static bool open_output(struct segment *segment, struct error *error)
{
    return post(segment, 1, &(struct buffer){0}, error);
}

static bool read_input(struct upload *upload, struct buffer *body, size_t size, struct error *error)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    if (upload->may_stall && poll(&input, 1, INPUT_POLL_MILLISECONDS) == 0)
        return true;
    uint8_t *room = buffer_reserve(body, size);
    ssize_t got = room ? read(STDIN_FILENO, room, size) : -1;
    if (got < 0 && errno != EINTR && errno != EAGAIN) {
        error_set(error, "cannot read standard input: %s", strerror(errno));
        return false;
    }
    buffer_commit(body, got > 0 ? (size_t)got : 0);
    upload->input_ended = got == 0;
    return true;
}

/* Fills `body` with the next whole rows; it stays empty at the end of the input. */
static bool next_body(struct upload *upload, struct buffer *body, struct error *error)
{
    const struct client *client = upload->pool.client;
    struct row_scan scan = {0};
    buffer_clear(body);
    buffer_append(body, buffer_data(&upload->carried), buffer_size(&upload->carried));
    buffer_clear(&upload->carried);
    while (!upload->input_ended && !upload->pool.failed &&
           (int64_t)buffer_size(body) <= BODY_LIMIT &&
           (scan.row_end == 0 || buffer_size(body) < client->body_size)) {
        size_t held = buffer_size(body);
        if (!read_input(upload, body, client->body_size - (held < client->body_size ? held : 0),
                        error))
            return false;
        rows_scan(&client->format, buffer_data(body), buffer_size(body), &scan);
        if (buffer_size(body) == held && scan.row_end > 0)
            break; /* the input went quiet */
    }
    if (scan.row_end > 0) {
        buffer_append(&upload->carried, buffer_data(body) + scan.row_end,
                      buffer_size(body) - scan.row_end);
        body->end = body->start + scan.row_end;
    } else if (buffer_size(body) > 0) {
        rows_scan(&client->format, buffer_data(body), buffer_size(body), &scan);
        if (scan.quotes.quoted || !upload->input_ended) {
            error_set(error, scan.quotes.quoted ? "the input has an unclosed quote"
                                                : "a row is over 1 GiB");
            return false;
        }
        /* Otherwise the last row would join whatever is appended next. */
        buffer_append(body, client->format.terminator, client->format.terminator_size);
    }
    if (body->failed || upload->carried.failed)
        error_no_memory(error);
    return !body->failed && !upload->carried.failed;
}

static bool send_rows(struct segment *segment, struct error *error)
{
    struct segment_pool *pool = segment->pool;
    struct buffer body = {0};
    int64_t sequence = 1;
    bool good = true;
    while (good && !pool->failed) {
        pthread_mutex_lock(&pool->lock);
        good = next_body(CONTAINER_OF(pool, struct upload, pool), &body, error);
        pthread_mutex_unlock(&pool->lock);
        if (!good || buffer_size(&body) == 0)
            break;
        good = post(segment, ++sequence, &body, error);
        pool->bytes += buffer_size(&body);
    }
    buffer_free(&body);
    /* An aborted query sends no DONE. */
    return good && (pool->failed || post(segment, sequence, NULL, error));
}

bool client_put(const struct client *client, struct error *error)
{
    struct upload upload = {.pool = {client, open_output, send_rows, !isatty(STDIN_FILENO)}};
    upload.may_stall = lseek(STDIN_FILENO, 0, SEEK_CUR) < 0;
    bool good = segment_pool_run(&upload.pool, error);
    buffer_free(&upload.carried);
    return good;
}
