#include "copy/private_server.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/system.h"
#include "copy/job.h"
#include "wire/package.h"

/* What follows the secret in a URL. The server ignores it, and errors show it. */
static const char PATH[] = "files";

static enum status make_secret(struct private_server *server, struct error *error)
{
    uint8_t bytes[sizeof server->secret / 2];
    int fd = open("/dev/urandom", O_RDONLY | O_CLOEXEC);
    bool good = fd >= 0 && read(fd, bytes, sizeof bytes) == sizeof bytes;
    system_close(&fd);
    for (size_t i = 0; good && i < sizeof bytes; i++)
        snprintf(server->secret + 2 * i, 3, "%02x", bytes[i]);
    return good ? STATUS_OK : error_set(error, "cannot read /dev/urandom");
}

static struct string_list make_command(const struct server_plan *plan)
{
    struct string_list words = {0};
    mode_t mask = umask(0);
    umask(mask);
    words_add(&words, "gpfdist");
    words_add(&words, "--private");
    words_add(&words, "--quiet");
    words_add(&words, "--port=0");
    words_add(&words, "--directory=%s", plan->directory);
    if (plan->bind)
        words_add(&words, "--bind=%s", plan->bind);
    if (plan->has_workers)
        words_add(&words, "--workers=auto");
    if (plan->writes)
        words_add(&words, "--file-mode=%04o", 0666 & ~mask);
    else
        words_add(&words, "--read-only");
    return words;
}

static bool read_log(struct private_server *server)
{
    uint8_t *room = allocated(buffer_reserve(&server->log_text, 16 * KIB));
    ssize_t size = read(server->log, room, 16 * KIB);
    buffer_commit(&server->log_text, size > 0 ? (size_t)size : 0);
    return size > 0;
}

static enum status await_port(struct private_server *server, struct error *error)
{
    static const char READY[] = "Serving HTTP on port ";
    const char *ready;
    while (!(ready = strstr(text_of(&server->log_text), READY)) || !strchr(ready, '\n'))
        if (!read_log(server))
            return error_set(error, "the server did not start: %.*s",
                             (int)strcspn(text_of(&server->log_text), "\n"),
                             text_of(&server->log_text));
    ready += strlen(READY);
    text_copy(server->own.port, size_min(sizeof server->own.port, strcspn(ready, ",") + 1), ready);
    memcpy(server->advertised.port, server->own.port, sizeof server->own.port);
    fcntl(server->log, F_SETFL, O_NONBLOCK);
    return STATUS_OK;
}

enum status server_start(struct private_server *server, const struct server_plan *plan,
                         struct error *error)
{
    int input[2], log[2];
    if (make_secret(server, error) != STATUS_OK)
        return STATUS_ERROR;
    text_copy(server->own.host, sizeof server->own.host, plan->bind ? plan->bind : "127.0.0.1");
    text_copy(server->advertised.host, sizeof server->advertised.host, plan->advertise);
    struct string_list words = make_command(plan);
    pipe_open(input);
    pipe_open(log);
    system_widen_pipe(log[0]);
    server->pid = helper_start((struct helper_plan){HELPER_SERVER, input[0], log[1], plan->pipe},
                               &words, error);
    server->log = log[0];
    server->hides_warnings = plan->hides_warnings;
    close(input[0]);
    close(log[1]);
    /* If it has ended, its log says why. */
    bool is_reading = system_write_all(input[1], server->secret, sizeof server->secret);
    for (size_t i = 0; i < plan->path_count && is_reading; i++)
        is_reading = system_write_all(input[1], plan->paths[i], strlen(plan->paths[i]) + 1);
    if (plan->expectations && is_reading && system_write_all(input[1], "", 1))
        (void)!system_write_all(input[1], plan->expectations, strlen(plan->expectations) + 1);
    close(input[1]);
    return server->pid > 0 ? await_port(server, error) : STATUS_ERROR;
}

void server_relay_warnings(struct private_server *server)
{
    static const char MARK[] = " WARN ";
    while (server->pid > 0 && read_log(server))
        continue;
    for (char *line, *end; (end = strchr(line = (char *)text_of(&server->log_text), '\n'));) {
        *end = '\0';
        const char *warning = strstr(line, MARK);
        if (warning && !server->hides_warnings)
            fprintf(stderr, "%sgpfdist-copy: warning: %s\n",
                    isatty(STDERR_FILENO) ? "\r\033[K" : "", warning + strlen(MARK));
        buffer_consume(&server->log_text, (size_t)(end + 1 - line));
    }
}

bool server_has_ended(const struct private_server *server, struct buffer *how)
{
    siginfo_t end = {0};
    if (server->pid <= 0 ||
        waitid(P_PID, (id_t)server->pid, &end, WEXITED | WNOHANG | WNOWAIT) != 0 || end.si_pid == 0)
        return false;
    if (end.si_code == CLD_EXITED)
        buffer_printf(how, "exited with status %d", end.si_status);
    else
        buffer_printf(how, "was killed by signal %d (%s)", end.si_status, strsignal(end.si_status));
    return true;
}

void server_stop(struct private_server *server)
{
    server_relay_warnings(server);
    helper_end(HELPER_SERVER, &server->pid, true);
    if (server->log > 0)
        close(server->log);
    buffer_free(&server->log_text);
    *server = (struct private_server){0};
}

static void append_target(const struct private_server *server, const char *options,
                          struct buffer *out)
{
    buffer_printf(out, "/%s/%s%s%s", server->secret, PATH, *options ? "?" : "",
                  options + (*options != '\0'));
}

void server_append_location(const struct private_server *server, const char *options,
                            struct buffer *out)
{
    const char *host = server->advertised.host;
    buffer_printf(out, strchr(host, ':') ? "gpfdist://[%s]:%s" : "gpfdist://%s:%s", host,
                  server->advertised.port);
    append_target(server, options, out);
}

struct client server_client(const struct private_server *server, const char *options)
{
    static unsigned queries;
    struct client client = {server->own, .segments = 1, .format = PLAIN_CSV};
    append_target(server, options, &client.target);
    text_of(&client.target);
    snprintf(client.xid, sizeof client.xid, "copy-%u", ++queries);
    return client;
}

static uint64_t number_after(const char *text, const char *key)
{
    const char *found = strstr(text, key);
    return found ? strtoull(found + strlen(key), NULL, 10) : 0;
}

/* Leaves the whole reply in the link's input, or as much as has come. */
static void fetch_page(const struct private_server *server, const char *page, struct link *link)
{
    static struct error unused;
    struct client client = {.address = server->own};
    struct buffer head = {0};
    if (!link_open(link, &client, &unused))
        return;
    buffer_printf(&head, "GET /%s/gpfdist/%s HTTP/1.0\r\n", server->secret, page);
    for (bool goes_on = exchange_send_head(link, &head, false, &unused); goes_on;)
        goes_on = link_receive(link, &unused) == STATUS_OK;
}

bool server_answers(const struct private_server *server)
{
    struct link link = {.fd = -1};
    fetch_page(server, "status", &link);
    bool answers = buffer_size(&link.in) > 0;
    link_close(&link);
    return answers;
}

struct server_counts server_count_bytes(const struct private_server *server)
{
    struct link link = {.fd = -1};
    fetch_page(server, "status", &link);
    const char *text = text_of(&link.in);
    struct server_counts counts = {number_after(text, "read_bytes"),
                                   number_after(text, "total_bytes"),
                                   number_after(text, "total_sessions")};
    link_close(&link);
    return counts;
}

enum status server_fetch_report(const struct private_server *server, struct report *report,
                                struct error *error)
{
    static const char HEAD_END[] = "\r\n\r\n";
    struct link link = {.fd = -1};
    fetch_page(server, "report", &link);
    char *body = strstr(text_of(&link.in), HEAD_END);
    enum status status = body ? report_parse(report, body + strlen(HEAD_END), error)
                              : error_set(error, "the server gives no report");
    link_close(&link);
    return status;
}

static enum status await_input(const struct link *link, struct block_taker taker,
                               struct error *error)
{
    enum status status = STATUS_OK;
    while (status == STATUS_OK && taker.idle && buffer_size(&link->in) == 0 &&
           poll(&(struct pollfd){link->fd, .events = POLLIN}, 1, 250) == 0)
        status = taker.idle(taker.owner, error);
    return status;
}

static enum status read_blocks(struct link *link, struct block_taker taker, struct error *error)
{
    char name[PACKAGE_NAME_LIMIT + 1] = "";
    uint64_t line = 0;
    uint8_t type;
    size_t size;
    enum status status;
    while ((status = await_input(link, taker, error)) == STATUS_OK &&
           (status = exchange_read_message(link, &type, &size, error)) == STATUS_OK) {
        if (!link_need(link, size, error))
            return STATUS_ERROR;
        struct span content = {buffer_span(&link->in).data, size};
        if (type == 'F')
            snprintf(name, sizeof name, "%.*s", (int)size, content.data);
        if (type == 'L' && size == 8)
            line = __builtin_bswap64(load_unsigned(content.data, 8));
        if (type == 'D' &&
            (status = taker.take(taker.owner, name, line, content, error)) != STATUS_OK)
            break;
        buffer_consume(&link->in, size);
    }
    return status == STATUS_END ? STATUS_OK : status;
}

enum status server_read(const struct client *client, struct block_taker taker, struct error *error)
{
    struct link link = {.fd = -1};
    struct reply reply;
    bool is_open = exchange_request_rows(&link, client, 0, error) &&
                   await_input(&link, taker, error) == STATUS_OK &&
                   exchange_read_reply(&link, &reply, error);
    enum status status = is_open ? read_blocks(&link, taker, error) : STATUS_ERROR;
    link_close(&link);
    return status;
}
