#include "server/client_connection.h"

#include "base/log.h"
#include "base/text.h"
#include "wire/http.h"

void client_enter(struct client_connection *client, enum client_phase phase)
{
    client->phase = phase;
    client->connection.notable = phase == CLIENT_SENDING;
    connection_limit_time(&client->connection,
                          phase <= CLIENT_BODY ? (double)client->server->settings->request_timeout
                                               : 0);
}

void client_refuse(struct client_connection *client, const struct error *refusal)
{
    struct connection *connection = &client->connection;
    client->server->refused++;
    log_write(LOG_WARNING, "connection %" PRIu64 " from %s refused with %d: %s", connection->number,
              connection->peer_name, refusal->code, refusal->text);
    body_free(&client->writer.body);
    struct buffer page = {0};
    text_append_printable(&page, refusal->text);
    buffer_append_byte(&page, '\n');
    http_append_page(&connection->out, refusal->code, refusal->reason, "text/plain",
                     buffer_data(&page), buffer_size(&page));
    buffer_free(&page);
    connection_finish(connection);
}
