#include "client/sampling.h"

#include "base/system.h"
#include "client/exchange.h"
#include "describe/schemas.h"
#include "rows/unicode.h"
#include "wire/package.h"
#include "wire/url_text.h"

#define END_SIZE (64 * KIB)
/* Beyond these, only wanted files are kept. */
enum { FILE_LIMIT = 100 };
static const double READ_SECONDS = 5;

struct sample_sizes {
    size_t first_start, later_start;
    size_t read; /* a footer shows only at the end of a file, so it reads on for this much */
};

static const struct sample_sizes THOROUGH = {16 * MIB, 512 * KIB, 1024 * MIB};
static const struct sample_sizes QUICK = {224 * KIB, 16 * KIB, 2 * MIB};
static const struct sample_sizes FIRST_BLOCK = {1, 1, 1};

struct sampling {
    struct sample_order order;
    struct sample_sizes sizes;
    struct sample *sample;
    bool *is_found; /* for each that is wanted */
    size_t missing;

    struct link link;
    uint64_t bytes;
    double deadline;
    bool has_passed_files;

    /* The block at hand, and the one before it. */
    char name[PACKAGE_NAME_LIMIT + 1], previous_name[PACKAGE_NAME_LIMIT + 1];
    uint64_t line, previous_line;
    struct sampled_file *file; /* NULL if it is not kept */
    bool is_wanted;
};

/* Where its options start, after their `?`; or NULL. */
static char *find_options(char *target)
{
    char *mark = table_options_find(target);
    return mark && table_options_first(mark + 1, false) ? mark + 1 : NULL;
}

enum status sampling_read_options(const struct client *client, struct table_options *given,
                                  struct error *error)
{
    const char *options = find_options((char *)buffer_data(&client->target));
    return options ? table_options_parse(given, options, false, error) : STATUS_OK;
}

/* The URL's target with the `added` options, and without those that need a HEADER or would hide
 * a header. */
static struct buffer make_target(const struct client *client, const char *added)
{
    static const char *const LEFT_OUT[] = {"columns", "headers",        "part",
                                           "absent",  "file-delimiter", NULL};
    char *whole = (char *)buffer_data(&client->target);
    const char *given = find_options(whole);
    struct buffer target = {0}, options = {0};
    buffer_append(&target, whole, given ? (size_t)(given - 1 - whole) : strlen(whole));
    url_append_options_except(&options, given ? given : "", LEFT_OUT);
    buffer_append_text(&options, added);
    if (buffer_size(&options) > 0)
        buffer_printf(&target, "?%s", text_of(&options) + 1);
    text_of(&target);
    buffer_free(&options);
    return target;
}

static bool is_of_file(const struct sampling *sampling, size_t wanted, const char *name)
{
    return strcmp(package_name(sampling->order.wanted[wanted].file), name) == 0;
}

static void mark_found(struct sampling *sampling, size_t wanted)
{
    sampling->missing--;
    sampling->is_found[wanted] = true;
}

/* Among those after the start; or NULL. */
static struct stretch *find_stretch(struct sampled_file *file, uint64_t line)
{
    for (size_t i = 1; i < file->stretch_count; i++)
        if (file->stretches[i].line == line)
            return &file->stretches[i];
    return NULL;
}

static void end_file(struct sampling *sampling)
{
    struct sampled_file *file = sampling->file;
    if (!file)
        return;
    file->ended = true;
    file->stretches->is_cut = buffer_size(&file->end) > 0;
    for (size_t i = 0; i < sampling->order.wanted_count && sampling->is_wanted; i++) {
        if (sampling->is_found[i] || !is_of_file(sampling, i, sampling->previous_name))
            continue;
        struct stretch *stretch = find_stretch(file, sampling->order.wanted[i].first);
        if (stretch)
            stretch->is_cut = false;
        mark_found(sampling, i);
    }
}

static bool has_read_enough(const struct sampling *sampling)
{
    return sampling->bytes >= sampling->sizes.read || system_now() >= sampling->deadline;
}

static void begin_file(struct sampling *sampling)
{
    /* A package has only the end of a long name. */
    const char *name = sampling->name;
    sampling->is_wanted = false;
    for (size_t i = 0; i < sampling->order.wanted_count && !sampling->is_wanted; i++) {
        sampling->is_wanted = is_of_file(sampling, i, sampling->name);
        if (sampling->is_wanted)
            name = sampling->order.wanted[i].file;
    }
    sampling->file = NULL;
    if (sampling->is_wanted ||
        (sampling->sample->file_count < FILE_LIMIT && !has_read_enough(sampling)))
        sampling->file = sample_add_file(sampling->sample, name, sampling->line);
    else
        sampling->has_passed_files = true;
}

/* Takes up to `count` lines off the front of the rows, and returns them. */
static struct span take_lines(struct span *rows, uint64_t *count)
{
    uint8_t line_end = memchr(rows->data, '\n', rows->size) ? '\n' : '\r';
    struct span taken = {rows->data, 0};
    for (; *count > 0 && taken.size < rows->size; --*count) {
        const uint8_t *end = memchr(rows->data + taken.size, line_end, rows->size - taken.size);
        taken.size = end ? (size_t)(end + 1 - rows->data) : rows->size;
    }
    *rows = (struct span){rows->data + taken.size, rows->size - taken.size};
    return taken;
}

static void keep_wanted(struct sampling *sampling, size_t index, struct span rows)
{
    const struct wanted_lines *wanted = &sampling->order.wanted[index];
    if (wanted->first == WANTED_END)
        return;
    uint64_t first = wanted->first > sampling->line ? wanted->first : sampling->line;
    uint64_t end = wanted->first + wanted->count;
    uint64_t before = first - sampling->line;
    uint64_t left = end > first ? end - first : 0;
    take_lines(&rows, &before);
    struct span taken = take_lines(&rows, &left);
    if (taken.size > 0) {
        struct stretch *stretch = find_stretch(sampling->file, wanted->first);
        if (!stretch)
            stretch = sample_add_stretch(sampling->file, wanted->first);
        buffer_append(&stretch->text, taken.data, taken.size);
    }
    if (left == 0)
        mark_found(sampling, index);
}

static void keep_rows(struct sampling *sampling, struct span rows)
{
    struct sampled_file *file = sampling->file;
    size_t count = sampling->sample->file_count;
    size_t limit = count == 1 ? sampling->sizes.first_start : sampling->sizes.later_start;
    if (count > FILE_LIMIT)
        limit = QUICK.later_start;
    struct buffer *kept = &file->stretches->text;
    if (buffer_size(kept) >= limit) {
        kept = &file->end;
        if (buffer_size(kept) > END_SIZE)
            buffer_consume(kept, buffer_size(kept) - END_SIZE);
    }
    buffer_append(kept, rows.data, rows.size);
    text_of(kept);
    for (size_t i = 0; i < sampling->order.wanted_count && sampling->is_wanted; i++)
        if (!sampling->is_found[i] && is_of_file(sampling, i, sampling->name))
            keep_wanted(sampling, i, rows);
}

/* False when it has seen enough. */
static bool take_rows(struct sampling *sampling, struct span rows)
{
    if (sampling->bytes == 0)
        sampling->deadline = system_now() + READ_SECONDS;
    if (sampling->bytes == 0 || strcmp(sampling->name, sampling->previous_name) != 0 ||
        sampling->line <= sampling->previous_line) {
        end_file(sampling);
        begin_file(sampling);
    }
    memcpy(sampling->previous_name, sampling->name, sizeof sampling->name);
    sampling->previous_line = sampling->line;
    sampling->bytes += rows.size;
    if (sampling->file)
        keep_rows(sampling, rows);
    return sampling->missing > 0 || (sampling->file && !has_read_enough(sampling));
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

static bool request(struct link *link, const struct client *original, const char *added,
                    struct error *error)
{
    struct client client = *original;
    struct buffer head = {0};
    struct reply reply;
    client.target = make_target(original, added);
    client.segments = 1;
    bool good = link_open(link, &client, error);
    if (good) {
        exchange_begin(&head, &client, "GET", 0);
        buffer_append_text(&head, "X-GP-PROTO: 1\r\nX-GPFDIST-SAMPLE: 1\r\n");
        good = exchange_send_head(link, &head, false, error) &&
               exchange_read_reply(link, &reply, error);
    }
    buffer_free(&client.target);
    if (good && reply.protocol != 1)
        error_set(error, "describe needs protocol 1, and the server forces 0");
    return good && reply.protocol == 1;
}

static enum status sample_once(const struct client *client, const char *added,
                               struct sampling sampling, struct error *error)
{
    sample_free(sampling.sample);
    sampling.link.fd = -1;
    sampling.missing = sampling.order.wanted_count;
    sampling.is_found = allocated(calloc(sampling.missing + 1, sizeof *sampling.is_found));
    enum status status = STATUS_ERROR;
    if (request(&sampling.link, client, added, error))
        status = read_messages(&sampling, error);
    if (status == STATUS_END) {
        end_file(&sampling);
        sampling.sample->saw_all_files = !sampling.has_passed_files;
    }
    link_close(&sampling.link);
    free(sampling.is_found);
    return status == STATUS_ERROR ? status : STATUS_OK;
}

/* The server refuses UTF-16 and UTF-32 that lack a mark, but shows their bytes if asked. */
static const char *find_wide_encoding(const struct client *client)
{
    static struct error unused;
    struct sample sample = {0};
    struct sampling sampling = {.sizes = FIRST_BLOCK, .sample = &sample};
    const char *encoding = NULL;
    bool undecided;
    if (sample_once(client, "&verbatim=true", sampling, &unused) == STATUS_OK &&
        sample.file_count > 0) {
        struct span start = sampled_start(sample.files);
        encoding = unicode_guess(start.data, start.size, &undecided);
    }
    sample_free(&sample);
    return encoding;
}

enum status sampling_fetch(const struct client *client, const struct table_options *given,
                           struct sample_order order, struct sample *sample, struct advice *advice,
                           struct error *error)
{
    struct sampling sampling = {order, order.is_quick ? QUICK : THOROUGH, .sample = sample};
    enum status status = sample_once(client, text_of(&advice->options), sampling, error);
    bool may_be_wide =
        status == STATUS_ERROR && sample->file_count == 0 && given->encoding == ENCODING_UNSET;
    const char *encoding = may_be_wide ? find_wide_encoding(client) : NULL;
    if (encoding) {
        advice_add_option(advice, "encoding", encoding);
        status = sample_once(client, text_of(&advice->options), sampling, error);
    }
    while (status == STATUS_OK && schemas_add_option(sample, given, advice))
        status = sample_once(client, text_of(&advice->options), sampling, error);
    if (status != STATUS_OK)
        return status;
    if (sample->file_count == 0) {
        error_set(error, "there are no rows to describe");
        return STATUS_END;
    }
    return STATUS_OK;
}
