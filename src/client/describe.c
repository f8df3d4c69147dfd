/* The describe command. */
#include <unistd.h>

#include "base/system.h"
#include "client/sampling.h"
#include "describe/description.h"
#include "describe/statement.h"

static void note_limits(const struct sample *sample, struct advice *advice)
{
    const struct sampled_file *last = &sample->files[sample->file_count - 1];
    if (!sample_is_whole(sample))
        advice_note(advice, "This is from a sample, so later rows may not fit.");
    if (!last->ended)
        advice_note(advice, "The end of %s was not seen, nor any footer there.", last->name);
}

static bool print_statement(const struct client *client, struct description *description,
                            struct error *error)
{
    const char *host = client->address.host;
    char *origin =
        allocated(text_format(strchr(host, ':') ? "gpfdist%s://[%s]:%s" : "gpfdist%s://%s:%s",
                              client->tls ? "s" : "", host, client->address.port));
    struct table_location location = {origin, (const char *)buffer_data(&client->target),
                                      client->transform};
    struct advice *advice = &description->advice;
    struct buffer out = {0};
    statement_write(&location, &description->columns, advice, &out);
    errno = ENOMEM;
    bool good = !out.failed && !advice->notes.failed && !advice->options.failed &&
                system_write_all(STDOUT_FILENO, buffer_data(&out), buffer_size(&out));
    if (!good)
        error_set(error, "cannot write the statement: %s", strerror(errno));
    buffer_free(&out);
    free(origin);
    return good;
}

bool client_describe(const struct client *client, struct error *error)
{
    struct hints hints = {.chosen.header = client->header_row ? SWITCH_ON : SWITCH_UNSET};
    struct description description = {0};
    enum status status = sampling_read_options(client, &hints.given, error);
    if (status == STATUS_OK)
        status = sampling_fetch(client, &hints.given, (struct sample_order){0}, &description.sample,
                                &description.advice, error);
    if (status == STATUS_OK) {
        note_limits(&description.sample, &description.advice);
        status = description_guess(&description, &hints, error);
    }
    bool good = status == STATUS_OK && print_statement(client, &description, error);
    description_free(&description);
    table_options_free(&hints.given);
    return good;
}
