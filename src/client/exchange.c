#include "client/exchange.h"

#include "base/text.h"
#include "wire/http.h"
#include "wire/package.h"

#define MESSAGE_LIMIT (1024 * MIB)
/* A connection that the server has closed as idle shows only on use. SEQ makes the resend safe. */
enum { TRIES = 3 };

void exchange_begin(struct buffer *out, const struct client *client, const char *method,
                    int segment)
{
    buffer_printf(out,
                  "%s %s HTTP/1.1\r\nHost: %s\r\nX-GP-XID: %s\r\nX-GP-CID: 0\r\nX-GP-SN: 0\r\n"
                  "X-GP-SEGMENT-ID: %d\r\nX-GP-SEGMENT-COUNT: %d\r\nX-GP-USER: gpfdist-client\r\n",
                  method, (const char *)buffer_data(&client->target), client->address.host,
                  client->xid, segment, client->segments);
    if (client->transform)
        buffer_printf(out, "X-GP-TRANSFORM: %s\r\n", client->transform);
}

bool exchange_send_head(struct link *link, struct buffer *head, bool body_follows,
                        struct error *error)
{
    buffer_append_text(head, "\r\n");
    if (head->failed)
        error_no_memory(error);
    bool sent =
        !head->failed && link_send(link, buffer_data(head), buffer_size(head), body_follows, error);
    buffer_free(head);
    return sent;
}

static void read_header(struct reply *reply, char *line)
{
    const char *value = http_split_header(line);
    if (!value)
        return;
    if (strcasecmp(line, "X-GP-PROTO") == 0)
        reply->protocol = strcmp(value, "1") == 0;
    else if (strcasecmp(line, "X-GP-ZSTD") == 0)
        reply->compressed = strcmp(value, "1") == 0;
    else if (strcasecmp(line, "Connection") == 0)
        reply->keep_alive = strcasecmp(value, "keep-alive") == 0;
}

static bool report_refusal(struct link *link, const char *status_line, struct error *error)
{
    while (buffer_size(&link->in) < ERROR_TEXT_SIZE && link_receive(link, error) == STATUS_OK)
        continue;
    const char *details = buffer_text(&link->in), *reason = strchr(status_line, ' ');
    int length = (int)strcspn(details, "\r\n");
    /* The reason phrase may be the whole of the details, or their start. */
    if (reason && length > 0 && text_starts_with(details, reason + 1))
        error_set(error, "%.3s %.*s", status_line, length, details);
    else
        error_set(error, "%s%s%.*s", status_line, length > 0 ? ": " : "", length, details);
    return false;
}

bool exchange_read_reply(struct link *link, struct reply *reply, struct error *error)
{
    *reply = (struct reply){0};
    struct buffer *in = &link->in;
    size_t size, searched = 0;
    while ((size = http_head_size(buffer_data(in), buffer_size(in), &searched)) == 0 &&
           searched < HTTP_HEAD_LIMIT)
        if (!link_need(link, searched + 1, error))
            return false;
    struct http_lines lines = {(char *)buffer_data(in), (char *)buffer_data(in) + size};
    char status_line[ERROR_REASON_SIZE + 8], *line = http_next_line(&lines);
    if (!line || !text_starts_with(line, "HTTP/1.") || !strchr(line, ' ')) {
        error_set(error, "the reply is not HTTP; does the server need gpfdists://?");
        return false;
    }
    text_copy(status_line, sizeof status_line, strchr(line, ' ') + 1);
    reply->code = (int)strtol(status_line, NULL, 10);
    while ((line = http_next_line(&lines)))
        read_header(reply, line);
    buffer_consume(in, size);
    return reply->code == 200 || report_refusal(link, status_line, error);
}

enum status exchange_read_message(struct link *link, uint8_t *type, size_t *size,
                                  struct error *error)
{
    if (!link_need(link, MESSAGE_HEAD_SIZE, error))
        return STATUS_ERROR;
    *type = buffer_data(&link->in)[0];
    *size = package_message_length(buffer_data(&link->in));
    buffer_consume(&link->in, MESSAGE_HEAD_SIZE);
    if (!*type || !strchr("FOLDEW", *type) || *size > MESSAGE_LIMIT)
        return error_set(error, "the server sent a message that is not of protocol 1");
    if (*type != 'E')
        return *type == 'D' && *size == 0 ? STATUS_END : STATUS_OK;
    return link_need(link, *size, error)
               ? error_set(error, "%.*s", (int)*size, (const char *)buffer_data(&link->in))
               : STATUS_ERROR;
}

bool exchange_request_rows(struct link *link, const struct client *client, int segment,
                           struct error *error)
{
    const struct row_format *format = &client->format;
    struct buffer head = {0};
    if (!link_open(link, client, error))
        return false;
    exchange_begin(&head, client, "GET", segment);
    buffer_printf(&head, "X-GP-PROTO: 1\r\nX-GP-CSVOPT: m%dx%3dq%3dn%dh%d\r\n%s", format->csv,
                  format->csv || row_format_lacks_escape(format) ? format->escape : '\\',
                  format->csv ? format->quote : 0, client->line_end, client->header_row,
                  client->compress ? "X-GP-ZSTD: 1\r\n" : "");
    buffer_append_text(&head, "X-GPFDIST-WARNINGS: 1\r\n");
    if (client->delimiter_given || client->line_end) {
        buffer_printf(
            &head, "X-GP-LINE-DELIM-LENGTH: %zu\r\nX-GP-LINE-DELIM-STR: ", format->terminator_size);
        for (size_t i = 0; i < format->terminator_size; i++)
            buffer_printf(&head, "%02X", format->terminator[i]);
        buffer_append_text(&head, "\r\n");
    }
    return exchange_send_head(link, &head, false, error);
}

static bool post_once(struct link *link, const struct client *client, int segment, int64_t sequence,
                      const struct buffer *body, struct reply *reply, struct error *error)
{
    size_t size = body ? buffer_size(body) : 0;
    struct buffer head = {0};
    if (link->fd < 0 && !link_open(link, client, error))
        return false;
    exchange_begin(&head, client, "POST", segment);
    buffer_printf(&head, "X-GP-PROTO: 0\r\nX-GP-SEQ: %" PRId64 "\r\nContent-Length: %zu\r\n%s",
                  sequence, size, body ? "" : "X-GP-DONE: 1\r\n");
    bool sent = exchange_send_head(link, &head, size > 0, error) &&
                (size == 0 || link_send(link, buffer_data(body), size, false, error));
    /* A refusal may be why sending failed, and says more. */
    return exchange_read_reply(link, reply, error) && sent;
}

bool exchange_post(struct link *link, const struct client *client, int segment, int64_t sequence,
                   const struct buffer *body, struct error *error)
{
    for (int tries = 1;; tries++) {
        struct reply reply = {0};
        bool good = post_once(link, client, segment, sequence, body, &reply, error);
        if (!good || !reply.keep_alive)
            link_close(link);
        if (good || tries == TRIES || link->is_abandoned || (reply.code && reply.code != 408))
            return good;
    }
}
