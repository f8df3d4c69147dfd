#include "server/route.h"

#include "base/log.h"
#include "server/download.h"
#include "server/status_pages.h"
#include "server/upload.h"
#include "session/write/sequences.h"

static enum status check_access(const struct client_connection *client,
                                const struct settings *rules, struct error *error)
{
    if (!networks_admit(&rules->allowed, &client->connection.peer))
        return error_refuse(error, 403, NULL, "the address %s is not allowed (--allow)",
                            client->connection.peer_name);
    if (rules->read_only && client->request.post)
        return error_refuse(error, 403, NULL, "this server is read-only (--read-only)");
    return STATUS_OK;
}

/* Takes it off the path. The time that this takes does not tell how much was right. */
static enum status check_secret(struct request *request, const char *secret, struct error *error)
{
    size_t length = secret ? strlen(secret) : 0;
    bool is_long_enough = strlen(request->path) > length;
    unsigned difference = secret && (!is_long_enough || request->path[length] != '/');
    for (size_t i = 0; i < length && is_long_enough; i++)
        difference |= (uint8_t)(request->path[i] ^ secret[i]);
    if (difference)
        return error_refuse(error, 403, NULL, "this server is private (--private)");
    request->path += secret ? length + 1 : 0;
    return STATUS_OK;
}

/* A running session keeps the rules that it started under, whatever was reloaded since. */
static enum status find_session(struct client_connection *client, struct session **session,
                                struct error *error)
{
    const struct request *request = &client->request;
    if (session_find(request, client->server->settings, session, error) != STATUS_OK)
        return STATUS_ERROR;
    bool running = *session &&
                   ((*session)->run || (request->post && sequences_count(*session).unfinished > 0));
    const struct settings *rules = running ? (*session)->settings : client->server->settings;
    if (check_access(client, rules, error) != STATUS_OK)
        return STATUS_ERROR;
    /* Whether options are part of the path is for the session to find out. */
    return rules->files || request->options ? STATUS_OK : request_check_path(request->path, error);
}

enum status route_head(struct client_connection *client, struct error *error)
{
    struct request *request = &client->request;
    if (check_secret(request, client->server->settings->secret, error) != STATUS_OK)
        return STATUS_ERROR;
    log_write(LOG_DEBUG, "connection %" PRIu64 " from %s: %s /%s", client->connection.number,
              client->connection.peer_name, request->post ? "POST" : "GET", request->path);
    const struct page *page = page_find(request, client->server->settings);
    if (page) {
        if (check_access(client, client->server->settings, error) != STATUS_OK)
            return STATUS_ERROR;
        page_append(page, client->server, &client->connection.out);
        connection_finish(&client->connection);
        return STATUS_OK;
    }
    struct session *session;
    if (request_interpret(request, (int)client->server->settings->forced_protocol, error) !=
        STATUS_OK) {
        /* A stranger learns only that it is not allowed. */
        (void)!check_access(client, client->server->settings, error);
        return STATUS_ERROR;
    }
    if (find_session(client, &session, error) != STATUS_OK)
        return STATUS_ERROR;
    if (request->post)
        return upload_begin(client, error);
    upload_leave(client);
    return download_begin(client, session, error);
}

enum status route_body(struct client_connection *client, struct error *error)
{
    /* It is looked up again: the session may have come or gone while the body arrived. */
    struct session *session;
    if (find_session(client, &session, error) != STATUS_OK)
        return STATUS_ERROR;
    return upload_post(client, session, error);
}
