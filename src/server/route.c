#include "server/route.h"

#include <inttypes.h>

#include "base/log.h"
#include "server/download.h"
#include "server/intake.h"
#include "server/pages.h"
#include "server/server.h"
#include "wire/http.h"

static enum status check_access(const struct connection *connection, const struct settings *rules,
                                struct error *error)
{
    if (!networks_admit(&rules->allowed, &connection->peer))
        return error_refuse(error, 403, NULL, "the address %s is not allowed (--allow)",
                            connection->peer_name);
    if (rules->read_only && connection->request.post)
        return error_refuse(error, 403, NULL, "this server is read-only (--read-only)");
    return STATUS_OK;
}

/* A running session keeps the rules that it started under, whatever was reloaded since. */
static enum status find_session(struct connection *connection, struct session **session,
                                struct error *error)
{
    const struct request *request = &connection->request;
    if (session_find(request, server.settings, session, error) != STATUS_OK)
        return STATUS_ERROR;
    bool running =
        *session && ((*session)->run || (request->post && ledger_count(*session).unfinished > 0));
    const struct settings *rules = running ? (*session)->settings : server.settings;
    if (check_access(connection, rules, error) != STATUS_OK)
        return STATUS_ERROR;
    return rules->files ? STATUS_OK : request_check_path(request->path, error);
}

static void reply_to_post(struct writer *writer, const struct error *failure)
{
    struct connection *connection = CONTAINER_OF(writer, struct connection, writer);
    if (failure) {
        connection_refuse(connection, failure);
        return;
    }
    bool last = connection->request.wants_close ||
                (connection->peer_closed && buffer_size(&connection->in) == 0);
    http_begin_reply(&connection->out, 200, "ok");
    buffer_append_text(&connection->out,
                       "Content-type: text/plain\r\nContent-length: 0\r\nX-GP-PROTO: 0\r\n");
    buffer_append_text(&connection->out,
                       last ? "Connection: close\r\n\r\n" : "Connection: keep-alive\r\n\r\n");
    if (last)
        connection_finish(connection);
    else
        intake_await_next(connection);
}

static enum status begin_post(struct connection *connection, struct error *error)
{
    const struct request *request = &connection->request;
    if (body_begin(&connection->writer.body, (size_t)request->body_size, error) != STATUS_OK)
        return STATUS_ERROR;
    connection->writer.reply = reply_to_post;
    connection_enter(connection, CONNECTION_BODY);
    if (request->expects_continue && request->body_size > 0) {
        buffer_append_text(&connection->out, "HTTP/1.1 100 Continue\r\n\r\n");
        connection_flush(connection);
    }
    return STATUS_OK;
}

enum status route_head(struct connection *connection, struct error *error)
{
    struct request *request = &connection->request;
    log_write(LOG_DEBUG, "connection %" PRIu64 " from %s: %s /%s", connection->number,
              connection->peer_name, request->post ? "POST" : "GET", request->path);
    const struct page *page = request->post ? NULL : page_find(request->path);
    if (page) {
        if (check_access(connection, server.settings, error) != STATUS_OK)
            return STATUS_ERROR;
        page_append(page, &connection->out);
        connection_finish(connection);
        return STATUS_OK;
    }
    struct session *session;
    if (request_interpret(request, (int)server.settings->forced_protocol, error) != STATUS_OK) {
        /* A stranger learns only that it is not allowed. */
        (void)!check_access(connection, server.settings, error);
        return STATUS_ERROR;
    }
    if (find_session(connection, &session, error) != STATUS_OK)
        return STATUS_ERROR;
    return request->post ? begin_post(connection, error)
                         : download_begin(connection, session, error);
}

enum status route_body(struct connection *connection, struct error *error)
{
    /* It is looked up again: the session may have come or gone while the body arrived. */
    struct session *session;
    if (find_session(connection, &session, error) != STATUS_OK)
        return STATUS_ERROR;
    connection_enter(connection, CONNECTION_POSTED);
    return writing_post(&connection->writer, session, &connection->request, server.settings, error);
}
