#include "server/route.h"

#include <inttypes.h>

#include "base/log.h"
#include "server/download.h"
#include "server/pages.h"
#include "server/upload.h"
#include "session/ledger.h"

static enum status check_access(const struct visit *visit, const struct settings *rules,
                                struct error *error)
{
    if (!networks_admit(&rules->allowed, &visit->connection.peer))
        return error_refuse(error, 403, NULL, "the address %s is not allowed (--allow)",
                            visit->connection.peer_name);
    if (rules->read_only && visit->request.post)
        return error_refuse(error, 403, NULL, "this server is read-only (--read-only)");
    return STATUS_OK;
}

/* A running session keeps the rules that it started under, whatever was reloaded since. */
static enum status find_session(struct visit *visit, struct session **session, struct error *error)
{
    const struct request *request = &visit->request;
    if (session_find(request, visit->server->settings, session, error) != STATUS_OK)
        return STATUS_ERROR;
    bool running =
        *session && ((*session)->run || (request->post && ledger_count(*session).unfinished > 0));
    const struct settings *rules = running ? (*session)->settings : visit->server->settings;
    if (check_access(visit, rules, error) != STATUS_OK)
        return STATUS_ERROR;
    /* Whether options are part of the path is for the session to find out. */
    return rules->files || request->options ? STATUS_OK : request_check_path(request->path, error);
}

enum status route_head(struct visit *visit, struct error *error)
{
    struct request *request = &visit->request;
    log_write(LOG_DEBUG, "connection %" PRIu64 " from %s: %s /%s", visit->connection.number,
              visit->connection.peer_name, request->post ? "POST" : "GET", request->path);
    const struct page *page = page_find(request);
    if (page) {
        if (check_access(visit, visit->server->settings, error) != STATUS_OK)
            return STATUS_ERROR;
        page_append(page, visit->server, &visit->connection.out);
        connection_finish(&visit->connection);
        return STATUS_OK;
    }
    struct session *session;
    if (request_interpret(request, (int)visit->server->settings->forced_protocol, error) !=
        STATUS_OK) {
        /* A stranger learns only that it is not allowed. */
        (void)!check_access(visit, visit->server->settings, error);
        return STATUS_ERROR;
    }
    if (find_session(visit, &session, error) != STATUS_OK)
        return STATUS_ERROR;
    if (request->post)
        return upload_begin(visit, error);
    upload_leave(visit);
    return download_begin(visit, session, error);
}

enum status route_body(struct visit *visit, struct error *error)
{
    /* It is looked up again: the session may have come or gone while the body arrived. */
    struct session *session;
    if (find_session(visit, &session, error) != STATUS_OK)
        return STATUS_ERROR;
    return upload_post(visit, session, error);
}
