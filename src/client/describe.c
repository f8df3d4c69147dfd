/* The describe command. */
#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/system.h"
#include "client/describe/description.h"

static void free_description(struct description *description)
{
    for (size_t i = 0; i < description->file_count; i++) {
        free(description->files[i].name);
        free(description->files[i].rows);
        buffer_free(&description->files[i].start);
        buffer_free(&description->files[i].end);
    }
    for (size_t i = 0; i < description->column_count; i++) {
        free(description->columns[i].name);
        free(description->columns[i].note);
    }
    free(description->columns);
    table_options_free(&description->given);
    buffer_free(&description->added);
    buffer_free(&description->notes);
}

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

static bool guess(struct description *description, struct error *error)
{
    if (schemas_are_sampled(description))
        return schemas_describe(description, error);
    code_page_guess(description);
    dialect_guess(description);
    layout_guess(description);
    return columns_guess(description, error);
}

bool client_describe(const struct client *client, struct error *error)
{
    struct description description = {.client = client};
    bool good = sample_fetch(&description, error) && guess(&description, error) &&
                print_statement(&description, error);
    free_description(&description);
    return good;
}
