#include "source/input.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/log.h"
#include "rows/title.h"
#include "source/container.h"
#include "source/decoder.h"
#include "source/file.h"
#include "source/stream.h"
#include "source/text_filters.h"

/* Compressions of one file, and archives within each other. */
enum { NESTING_LIMIT = 4 };

enum stage { STAGE_UNPACK, STAGE_MEMBER, STAGE_MARK, STAGE_TITLE, STAGE_LINE_ENDS, STAGE_READY };

struct input {
    struct input_plan plan;
    size_t next_path;
    struct container *containers[NESTING_LIMIT];
    size_t depth;
    enum line_end style; /* that of the first file, which all others take */

    /* The current file. */
    struct source *source;
    enum stage stage;
    bool source_ended;
    unsigned decoders;
    const struct file_suffix *suffix; /* the outermost one not yet undone */
    size_t stem_length;               /* of the name without the suffixes undone */
    uint64_t offset;
    struct title title;
    struct line_end_search search;
};

static const struct table_options *options_of(const struct input *input)
{
    return &input->plan.paths->location.options;
}

static struct source *open_path(struct input *input, size_t index, struct error *error)
{
    const char *path = input->plan.paths->files.items[index];
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0) {
        if (errno == ENOENT)
            error_refuse(error, 404, "file not found", "file %s vanished before it was read", path);
        else
            path_refuse_open(path, error);
        if (fd >= 0)
            close(fd);
        return NULL;
    }
    if (!S_ISREG(status.st_mode))
        return pipe_source_open(fd, &status, path, input->plan.context, error);
    return file_source_open(fd, &status, path, input->plan.paths->sizes[index], input->plan.context,
                            error);
}

static struct source *open_next_path(struct input *input, struct error *error)
{
    const struct paths *paths = input->plan.paths;
    const struct transform *transform = paths->query.transform;
    if (!transform)
        return open_path(input, input->next_path++, error);
    struct transform_call call = {
        .transform = transform,
        .directory = paths->query.settings->directory,
        .paths = paths->files.items + input->next_path,
        .path_count = transform->lists_paths ? paths->files.count : 1,
    };
    input->next_path += call.path_count;
    return command_source_open(call, input->plan.context, error);
}

/* Makes `source`, which is NULL after a failure, the one that the next stage looks at. */
static enum status use(struct input *input, struct source *source, enum stage stage)
{
    input->source = source;
    input->source_ended = false;
    input->stage = stage;
    return source ? STATUS_OK : STATUS_ERROR;
}

static enum status begin_file(struct input *input, struct source *source)
{
    if (!source)
        return STATUS_ERROR;
    log_write(LOG_VERBOSE, "reading %s", source->name);
    input->decoders = 0;
    input->offset = 0;
    input->title = (struct title){.lines_left = (uint64_t)options_of(input)->skip,
                                  .terminator_named = input->plan.terminator_named};
    input->search = (struct line_end_search){.after_header = input->plan.header_row};
    input->stem_length = strlen(source->name);
    input->suffix = file_suffix_of(source->name, input->stem_length);
    return use(input, source, input->plan.paths->query.transform ? STAGE_MARK : STAGE_UNPACK);
}

static enum status read_on(struct input *input, struct error *error)
{
    enum status status = source_more(input->source, error);
    input->source_ended = status == STATUS_END;
    return input->source_ended ? STATUS_OK : status;
}

static void undo_suffix(struct input *input)
{
    const struct file_suffix *suffix = input->suffix;
    if (!suffix || !suffix->stands_for)
        return;
    input->stem_length -= strlen(suffix->text);
    input->suffix = *suffix->stands_for
                        ? file_suffix_of(suffix->stands_for, strlen(suffix->stands_for))
                        : file_suffix_of(input->source->name, input->stem_length);
}

static enum status unpack_as(struct input *input, const struct file_kind *kind, struct error *error)
{
    struct source *source = input->source;
    if (kind->class == FILE_UNSUPPORTED)
        return file_kind_refuse(kind, source->name, error);
    if ((kind->class == FILE_COMPRESSED ? input->decoders : input->depth) == NESTING_LIMIT)
        return error_set(error, "file %s is packed more than %d levels deep", source->name,
                         NESTING_LIMIT);
    if (kind->class == FILE_COMPRESSED) {
        undo_suffix(input);
        input->decoders++;
        return use(input, decoder_open(source, kind->codec, kind->name, error), STAGE_UNPACK);
    }
    input->source = NULL;
    input->stage = STAGE_MEMBER;
    struct member_choice choice = {input->depth == 0 ? options_of(input)->member : NULL,
                                   options_of(input)->allows_missing == SWITCH_ON};
    input->containers[input->depth] =
        container_open(source, kind, choice, input->plan.context, error);
    if (!input->containers[input->depth])
        return STATUS_ERROR;
    input->depth++;
    return STATUS_OK;
}

static enum status unpack(struct input *input, struct error *error)
{
    const struct source *source = input->source;
    bool verbatim = input->plan.verbatim;
    if (!input->source_ended && (input->suffix || !verbatim) &&
        file_kind_needs_more(input->suffix, source->data, source->size))
        return read_on(input, error);
    const struct file_kind *kind =
        file_kind_judge(input->suffix, source->data, source->size, verbatim);
    if (kind)
        return unpack_as(input, kind, error);
    input->stage = STAGE_MARK;
    return STATUS_OK;
}

static enum status use_mark(struct input *input, const struct byte_order_mark *mark, bool marked,
                            struct error *error)
{
    struct source *source = input->source;
    if (input->plan.format.pairs != PAIRS_NONE)
        return error_set(error, "file %s is marked as %s, which the option encoding contradicts",
                         source->name, mark->encoding ? mark->encoding : "UTF-8");
    source_consume(source, marked ? mark->size : 0);
    if (mark->encoding)
        return use(input, unicode_filter_open(source, mark, marked, error), STAGE_TITLE);
    input->offset = mark->size;
    return STATUS_OK;
}

static enum status drop_mark(struct input *input, struct error *error)
{
    struct source *source = input->source;
    const struct byte_order_mark *mark = NULL;
    const struct byte_order_mark *declared = byte_order_mark_for(options_of(input)->encoding);
    const char *unmarked = NULL;
    bool undecided = false;
    if (declared || !input->plan.verbatim)
        mark = byte_order_mark_of(source->data, source->size, &undecided);
    if (!mark && !undecided && !declared && !input->plan.verbatim)
        unmarked = unicode_guess(source->data, source->size, &undecided);
    if (undecided && !input->source_ended)
        return read_on(input, error);
    if (unmarked)
        return error_set(error,
                         "file %s looks like %s without a byte-order mark; give the table the "
                         "option encoding=%s",
                         source->name, unmarked, unmarked);
    input->stage = STAGE_TITLE;
    return mark || declared ? use_mark(input, mark ? mark : declared, mark != NULL, error)
                            : STATUS_OK;
}

static bool has_seen_enough(const struct input *input)
{
    return input->source_ended || input->source->size > input->plan.row_limit + 32 * KIB;
}

static enum status drop_title(struct input *input, struct error *error)
{
    struct source *source = input->source;
    if (input->title.lines_left == 0 || (input->source_ended && source->size == 0)) {
        input->stage = input->plan.verbatim ? STAGE_READY : STAGE_LINE_ENDS;
        return STATUS_OK;
    }
    size_t size = title_skip(&input->title, &input->plan.format, source->data, source->size,
                             has_seen_enough(input));
    source_consume(source, size);
    input->offset += size;
    return size > 0 ? STATUS_OK : read_on(input, error);
}

static enum status match_line_ends(struct input *input, struct error *error)
{
    struct source *source = input->source;
    struct row_format *format = &input->plan.format;
    if (input->plan.terminator_named) {
        input->stage = STAGE_READY;
        return STATUS_OK;
    }
    bool last = has_seen_enough(input);
    enum line_end style =
        line_ends_detect(format, source->data, source->size, last, &input->search);
    if (style == LINE_END_UNKNOWN && !last)
        return read_on(input, error);
    input->stage = STAGE_READY;
    if (input->style == LINE_END_UNKNOWN)
        input->style = style;
    row_format_set_terminator(format, input->style == LINE_END_CR ? "\r" : "\n");
    if (style == LINE_END_UNKNOWN || style == input->style)
        return STATUS_OK;
    log_write(LOG_VERBOSE, "converting the line ends of %s to those of the first file",
              source->name);
    return use(input, line_end_filter_open(source, format, style, input->style, error),
               STAGE_READY);
}

enum status input_advance(struct input *input, bool *found, struct error *error)
{
    source_close(input->source);
    input->source = NULL;
    *found = false;
    if (input->depth == 0) {
        if (input->next_path == input->plan.paths->files.count)
            return STATUS_END;
        *found = true;
        return begin_file(input, open_next_path(input, error));
    }
    struct source *member;
    enum status status = container_next(input->containers[input->depth - 1], &member, error);
    if (status == STATUS_END) {
        container_close(input->containers[--input->depth]);
        return STATUS_OK;
    }
    *found = member != NULL;
    return member ? begin_file(input, member) : status;
}

enum status input_prepare(struct input *input, struct input_file *file, struct error *error)
{
    bool found;
    switch (input->stage) {
    case STAGE_UNPACK:
        return unpack(input, error);
    case STAGE_MEMBER:
        *file = (struct input_file){0};
        return input_advance(input, &found, error);
    case STAGE_MARK:
        return drop_mark(input, error);
    case STAGE_TITLE:
        return drop_title(input, error);
    case STAGE_LINE_ENDS:
        return match_line_ends(input, error);
    default:
        *file = (struct input_file){input->source, &input->plan.format, input->offset,
                                    1 + (uint64_t)options_of(input)->skip};
        return STATUS_END;
    }
}

void input_append_terminator(struct input *input, struct buffer *row)
{
    const struct row_format *format = &input->plan.format;
    if (input->style == LINE_END_UNKNOWN)
        input->style = LINE_END_LF;
    const uint8_t *bytes = format->terminator;
    size_t size = format->terminator_size;
    if (!input->plan.terminator_named) {
        bytes = (const uint8_t *)line_end_text(input->style);
        size = strlen((const char *)bytes);
    }
    /* A CRLF that lost only its LF needs no second CR. */
    size_t had = size == 2 && memcmp(bytes, "\r\n", 2) == 0 &&
                 buffer_data(row)[buffer_size(row) - 1] == '\r';
    buffer_append(row, bytes + had, size - had);
}

enum status input_plan_adopt_options(struct input_plan *plan, struct error *error)
{
    const struct table_options *options = &plan->paths->location.options;
    const struct row_format *format = &plan->format;
    bool selects = options->columns.count > 0;
    table_options_apply(options, &plan->format);
    if (options->verbatim != SWITCH_UNSET)
        plan->verbatim = options->verbatim == SWITCH_ON;
    if (!plan->header_row && (selects || options->headers != HEADERS_USUAL))
        return error_refuse(error, 400, NULL, "table option %s needs a table with HEADER",
                            selects ? "columns" : "headers");
    if (selects && !rows_have_physical_lines(format))
        return error_refuse(error, 400, NULL,
                            "table option columns needs rows that end in LF, CR or CRLF");
    if (options->delimiter && format->csv && options->delimiter == format->quote)
        return error_refuse(error, 400, NULL, "table option delimiter is the table's QUOTE");
    return STATUS_OK;
}

struct input *input_open(const struct input_plan *plan, struct error *error)
{
    struct input *input = calloc(1, sizeof *input);
    if (!input) {
        error_no_memory(error);
        return NULL;
    }
    input->plan = *plan;
    input->stage = STAGE_MEMBER; /* which finds the end, if there is no file at all */
    if (plan->paths->files.count == 0 ||
        begin_file(input, open_next_path(input, error)) == STATUS_OK)
        return input;
    input_close(input);
    return NULL;
}

void input_close(struct input *input)
{
    if (!input)
        return;
    source_close(input->source);
    while (input->depth > 0)
        container_close(input->containers[--input->depth]);
    free(input);
}
