/* The describe command. */
#include <unistd.h>

#include "base/system.h"
#include "client/sample.h"
#include "describe/statement.h"

static bool print_statement(const struct description *description, struct error *error)
{
    struct buffer out = {0};
    statement_write(description, &out);
    errno = ENOMEM;
    bool good = !out.failed && !description->notes.failed && !description->added.failed &&
                system_write_all(STDOUT_FILENO, buffer_data(&out), buffer_size(&out));
    if (!good)
        error_set(error, "cannot write the statement: %s", strerror(errno));
    buffer_free(&out);
    return good;
}

bool client_describe(const struct client *client, struct error *error)
{
    const char *host = client->address.host;
    char *origin =
        allocated(text_format(strchr(host, ':') ? "gpfdist%s://[%s]:%s" : "gpfdist%s://%s:%s",
                              client->tls ? "s" : "", host, client->address.port));
    struct description description = {
        origin, (const char *)buffer_data(&client->target), client->transform,
        .chosen.header = client->header_row ? SWITCH_ON : SWITCH_UNSET};
    bool good = sample_fetch(client, &description, error) &&
                description_guess(&description, error) && print_statement(&description, error);
    description_free(&description);
    free(origin);
    return good;
}
