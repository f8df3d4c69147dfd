#include "client/sample.h"

#include "base/system.h"
#include "base/text.h"
#include "client/exchange.h"
#include "wire/package.h"

#define FIRST_START (16 * MIB)
#define LATER_START (512 * KIB)
#define END_SIZE (64 * KIB)
/* A footer shows only at the end of a file, so it reads on for this long. */
#define READ_LIMIT (1024 * MIB)
static const double READ_SECONDS = 5;

struct sampling {
    const struct client *client;
    struct description *description;
    struct link link;
    char name[PACKAGE_NAME_LIMIT + 1];
    uint64_t line, previous_line, bytes;
    double deadline;
};

/* The URL's target, without the options that need a HEADER or would hide a header. */
static bool make_target(struct description *description, struct buffer *target, struct error *error)
{
    char *copy = allocated(strdup(description->target));
    char *mark = table_options_find(copy), *rest;
    bool has_options = mark && table_options_first(mark + 1, false);
    bool good = !has_options ||
                table_options_parse(&description->given, mark + 1, false, error) == STATUS_OK;
    buffer_append(target, copy, has_options ? (size_t)(mark - copy) : strlen(copy));
    char joint = '?';
    for (char *pair = has_options ? strtok_r(mark + 1, "&", &rest) : NULL; pair;
         pair = strtok_r(NULL, "&", &rest)) {
        if (text_starts_with(pair, "columns=") || text_starts_with(pair, "headers=") ||
            text_starts_with(pair, "part=") || text_starts_with(pair, "absent=") ||
            text_starts_with(pair, "file-delimiter="))
            continue;
        buffer_printf(target, "%c%s", joint, pair);
        joint = '&';
    }
    if (buffer_size(&description->added) > 0)
        buffer_printf(target, "%c%s", joint, buffer_text(&description->added) + 1);
    buffer_text(target);
    free(copy);
    return good;
}

/* NULL when there are enough. */
static struct sampled_file *file_of_block(struct sampling *sampling)
{
    struct description *description = sampling->description;
    struct sampled_file *file = description->files + description->file_count;
    if (file > description->files) {
        if (strcmp(file[-1].name, sampling->name) == 0 && sampling->line > sampling->previous_line)
            return file - 1;
        file[-1].ended = true;
    }
    if (description->file_count == SAMPLED_FILE_LIMIT)
        return NULL;
    description->file_count++;
    *file = (struct sampled_file){allocated(strdup(sampling->name)), .first_line = sampling->line};
    return file;
}

/* False when it has seen enough. */
static bool take_rows(struct sampling *sampling, struct span rows)
{
    struct sampled_file *file = file_of_block(sampling);
    if (!file)
        return false;
    if (sampling->bytes == 0)
        sampling->deadline = system_now() + READ_SECONDS;
    sampling->previous_line = sampling->line;
    sampling->bytes += rows.size;
    size_t limit = file == sampling->description->files ? FIRST_START : LATER_START;
    struct buffer *kept = buffer_size(&file->start) < limit ? &file->start : &file->end;
    if (kept == &file->end && buffer_size(kept) > END_SIZE)
        buffer_consume(kept, buffer_size(kept) - END_SIZE);
    memcpy(allocated(buffer_reserve(kept, rows.size)), rows.data, rows.size);
    buffer_commit(kept, rows.size);
    return sampling->bytes < READ_LIMIT && system_now() < sampling->deadline;
}

/* END if every file was read, and OK if it stopped sooner. */
static enum status read_messages(struct sampling *sampling, struct error *error)
{
    struct buffer *in = &sampling->link.in;
    uint8_t type;
    size_t size;
    enum status status;
    while ((status = exchange_read_message(&sampling->link, &type, &size, error)) == STATUS_OK) {
        if (!link_need(&sampling->link, size, error))
            return STATUS_ERROR;
        if (type == 'F')
            snprintf(sampling->name, sizeof sampling->name, "%.*s", (int)size, buffer_data(in));
        if (type == 'L' && size == 8)
            sampling->line = __builtin_bswap64(load_unsigned(buffer_data(in), 8));
        if (type == 'D' && !take_rows(sampling, (struct span){buffer_span(in).data, size}))
            break;
        buffer_consume(in, size);
    }
    return status;
}

static bool request(struct sampling *sampling, struct error *error)
{
    struct client client = *sampling->client;
    struct buffer head = {0};
    struct reply reply;
    client.target = (struct buffer){0};
    client.segments = 1;
    bool good = make_target(sampling->description, &client.target, error) &&
                link_open(&sampling->link, &client, error);
    if (good) {
        allocated(buffer_reserve(&client.target, 1));
        exchange_begin(&head, &client, "GET", 0);
        buffer_append_text(&head, "X-GP-PROTO: 1\r\nX-GPFDIST-SAMPLE: 1\r\n");
        good = exchange_send_head(&sampling->link, &head, false, error) &&
               exchange_read_reply(&sampling->link, &reply, error);
    }
    buffer_free(&client.target);
    if (good && reply.protocol != 1)
        error_set(error, "describe needs protocol 1, and the server forces 0");
    return good && reply.protocol == 1;
}

static enum status sample_once(const struct client *client, struct description *description,
                               struct error *error)
{
    struct sampling sampling = {client, description, .link.fd = -1};
    enum status status = request(&sampling, error) ? read_messages(&sampling, error) : STATUS_ERROR;
    link_close(&sampling.link);
    return status;
}

/* The server names UTF-16 and UTF-32 that lack a mark. */
static bool take_advice(struct description *description, const struct error *error)
{
    const char *advice = strstr(error->text, "give the table the option encoding=UTF-");
    if (!advice || description->file_count > 0)
        return false;
    advice = strchr(advice, '=') + 1;
    buffer_printf(&description->added, "&encoding=%.*s", (int)strspn(advice, "UTF-1632LBE"),
                  advice);
    return true;
}

bool sample_fetch(const struct client *client, struct description *description, struct error *error)
{
    enum status status = sample_once(client, description, error);
    if (status == STATUS_ERROR && take_advice(description, error))
        status = sample_once(client, description, error);
    while (status != STATUS_ERROR && schemas_add_option(description)) {
        description_drop_sample(description);
        status = sample_once(client, description, error);
    }
    if (status != STATUS_ERROR && description->file_count == 0)
        status = error_set(error, "there are no rows to describe");
    if (status == STATUS_ERROR)
        return false;
    struct sampled_file *last = &description->files[description->file_count - 1];
    last->ended |= status == STATUS_END;
    bool whole = description->saw_all_files = status == STATUS_END;
    for (size_t i = 0; i < description->file_count; i++)
        whole &= buffer_size(&description->files[i].end) == 0;
    if (!whole)
        description_note(description, "This is from a sample, so later rows may not fit.");
    if (!last->ended)
        description_note(description, "The end of %s was not seen, nor any footer there.",
                         last->name);
    return true;
}
