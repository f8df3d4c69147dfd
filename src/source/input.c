#include "source/input.h"

#include "base/log.h"
#include "paths/listing.h"
#include "paths/parts.h"
#include "source/archive/archive_reader.h"
#include "source/archive/zip_directory.h"
#include "source/columnar.h"
#include "source/decoder.h"
#include "source/file.h"
#include "source/opening.h"
#include "source/sections/sections.h"
#include "source/text/preparation.h"
#include "source/text/stripes.h"

/* Compressions of one file, and archives within each other. */
enum { NESTING_LIMIT = 4 };

struct input {
    struct input_plan plan;

    /* The current path. */
    struct place place;
    uint64_t first_stripe; /* see parts.h */
    struct archive_reader *containers[NESTING_LIMIT];
    size_t depth;
    struct shared_file *shared; /* the outermost archive, if others may read it too */
    struct source_context joined_context;
    bool joined;
    struct columnar *columnar; /* in place of all that */

    /* The current file or member. */
    enum { PHASE_BETWEEN, PHASE_UNPACK, PHASE_PREPARE, PHASE_CONVERTED } phase;
    struct source *packed; /* until the preparation has it */
    bool packed_ended;
    unsigned decoders;
    const struct file_suffix *suffix; /* the outermost one not yet undone */
    size_t stem_length;               /* of the name without the suffixes undone */
    struct preparation preparation;

    /* The file that was last ready. */
    struct place ready_place;
    bool has_sibling;
};

static const struct table_options *options_of(const struct input *input)
{
    return &input->plan.paths->location.options;
}

static void prepare_text(struct input *input, bool is_plain_file)
{
    struct preparation *preparation = &input->preparation;
    preparation_begin(preparation, &input->plan, input->packed);
    input->packed = NULL;
    input->phase = PHASE_PREPARE;
    /* A footer could begin in another server's stripe, and a filter needs all that came before. */
    const struct table_options *options = options_of(input);
    bool striped = is_plain_file && options->part.count > 1 && options->footer == 0 &&
                   !options->file_delimiter && options->drops_zeros != SWITCH_ON;
    preparation->first_stripe = input->first_stripe;
    preparation->share = striped                    ? SHARE_STRIPES
                         : input->first_stripe == 0 ? SHARE_ALL
                                                    : SHARE_HEADER;
}

/* `source` is NULL after a failure. */
static enum status begin_file(struct input *input, struct source *source)
{
    if (!source)
        return STATUS_ERROR;
    if (!input->joined || input->depth > 0)
        log_write(LOG_VERBOSE, "reading %s", source->name);
    input->packed = source;
    input->packed_ended = false;
    input->phase = PHASE_UNPACK;
    input->decoders = 0;
    input->stem_length = strlen(source->name);
    input->suffix = file_suffix_of(source->name, input->stem_length);
    if (input->plan.paths->query.transform)
        prepare_text(input, false);
    return STATUS_OK;
}

static void undo_suffix(struct input *input)
{
    const struct file_suffix *suffix = input->suffix;
    if (!suffix || !suffix->stands_for)
        return;
    input->stem_length -= strlen(suffix->text);
    input->suffix = *suffix->stands_for
                        ? file_suffix_of(suffix->stands_for, strlen(suffix->stands_for))
                        : file_suffix_of(input->packed->name, input->stem_length);
}

static enum status decode(struct input *input, const struct file_kind *kind, struct error *error)
{
    const struct input_plan *plan = &input->plan;
    bool has_cores = !plan->context->may_wait && !input->shared && plan->codec_threads > 1;
    bool has_sections = has_cores && sections_suit(input->packed, kind->codec);
    unsigned threads = has_sections || (has_cores && kind->codec->begin_threaded)
                           ? decoder_take_threads(plan->codec_threads, plan->codec_thread_limit)
                           : 0;
    undo_suffix(input);
    input->decoders++;
    input->packed = has_sections && threads > 0
                        ? sections_open(input->packed, kind, threads, error)
                        : decoder_open(input->packed, kind->codec, kind->name, threads, error);
    input->packed_ended = false;
    return input->packed ? STATUS_OK : STATUS_ERROR;
}

static bool take_member(void *owner, uint64_t member)
{
    struct input *input = owner;
    input->place.member = member;
    return file_queue_take_member(input->plan.queue, input->shared, member);
}

/* Whoever joins a zip goes through its whole directory, which small members do not repay. */
static bool is_worth_sharing(const struct input *input, struct stat *identity)
{
    int fd = file_source_descriptor(input->packed);
    if (input->joined || input->first_stripe > 0 || input->plan.queue->reader_count == 1 ||
        fd < 0 || fstat(fd, identity) != 0)
        return false;
    uint64_t size = (uint64_t)identity->st_size;
    return zip_count_members(fd, size) <= size_max(1000, size / (16 * KIB));
}

static enum status enter_archive(struct input *input, const struct file_kind *kind,
                                 struct error *error)
{
    struct member_choice choice = {0};
    const struct source_context *context = input->plan.context;
    if (input->depth == 0) {
        struct stat identity;
        if (kind->class == FILE_ZIP && is_worth_sharing(input, &identity))
            input->shared =
                file_queue_share(input->plan.queue, input->plan.reader_index, &identity, 0);
        choice = (struct member_choice){options_of(input)->member,
                                        options_of(input)->allows_missing == SWITCH_ON,
                                        input->shared ? take_member : NULL, input};
        context = input->joined ? &input->joined_context : context;
    }
    struct archive_reader *archive =
        archive_reader_open(input->packed, kind, choice, context, error);
    input->packed = NULL;
    input->phase = PHASE_BETWEEN;
    if (archive)
        input->containers[input->depth++] = archive;
    return archive ? STATUS_OK : STATUS_ERROR;
}

/* Another share's files are looked into only for the read's first header. */
static enum status pass_over(struct input *input, struct error *error)
{
    input->phase = PHASE_BETWEEN;
    return file_source_descriptor(input->packed) < 0
               ? STATUS_OK
               : file_source_report(input->packed, UINT64_MAX, error);
}

static enum status convert(struct input *input, uint64_t counted, struct error *error)
{
    input->columnar = columnar_open(&input->plan, input->place.path, counted, error);
    input->phase = PHASE_BETWEEN;
    return input->columnar ? STATUS_OK : STATUS_ERROR;
}

/* For a file that only its first bytes have shown to be columnar. */
static enum status convert_unlisted(struct input *input, const struct file_kind *kind,
                                    struct error *error)
{
    const struct source *source = input->packed;
    if (file_source_descriptor(source) < 0)
        return error_refuse(error, 415, NULL,
                            "cannot read %s from a pipe, an archive or a compressed file: %s",
                            kind->name, source->name);
    const struct paths *paths = input->plan.paths;
    size_t index = input->place.path;
    struct lake_memory memory = {0};
    enum status status =
        paths->has_wildcard ? lake_check(&memory, source->name, true, error) : STATUS_OK;
    lake_memory_free(&memory);
    if (paths->has_wildcard && paths->first_other < index && paths->first_columnar == SIZE_MAX &&
        file_queue_agree_on_columns(input->plan.queue, index) == index)
        source_warn(input->plan.context, LISTING_MIXED, paths->files.items[paths->first_other],
                    source->name);
    return status == STATUS_OK ? convert(input, source->size, error) : status;
}

static enum status unpack(struct input *input, struct error *error)
{
    struct source *source = input->packed;
    bool verbatim = input->plan.verbatim, outermost = input->depth == 0 && input->decoders == 0;
    if (!input->packed_ended && (input->suffix || !verbatim) &&
        file_kind_needs_more(input->suffix, source->data, source->size)) {
        enum status status = source_more(source, error);
        input->packed_ended = status == STATUS_END;
        return input->packed_ended ? STATUS_OK : status;
    }
    const struct file_kind *kind =
        file_kind_judge(input->suffix, source->data, source->size, verbatim);
    if (input->joined && outermost && (!kind || kind->class != FILE_ZIP))
        return error_set(error, "file %s was overwritten during the read", source->name);
    if (!kind) {
        prepare_text(input, outermost);
        return STATUS_OK;
    }
    if (kind->class == FILE_COLUMNAR)
        return convert_unlisted(input, kind, error);
    if (kind->class == FILE_UNSUPPORTED)
        return file_kind_refuse(kind, source->name, error);
    if (input->first_stripe > 0)
        input->plan.seen->is_partial = true;
    if (input->first_stripe > 0 && (input->plan.queue->has_header || !input->plan.header_row))
        return pass_over(input, error);
    if ((kind->class == FILE_COMPRESSED ? input->decoders : input->depth) == NESTING_LIMIT)
        return error_set(error, "file %s is packed more than %d levels deep", source->name,
                         NESTING_LIMIT);
    return (kind->class == FILE_COMPRESSED ? decode : enter_archive)(input, kind, error);
}

static enum status join(struct input *input, bool *found, struct error *error)
{
    struct shared_file *shared = file_queue_join(input->plan.queue);
    if (!shared)
        return STATUS_END;
    if (shared->slices > 0) {
        input->columnar = columnar_join(&input->plan, shared, error);
        return input->columnar ? STATUS_OK : STATUS_ERROR;
    }
    struct source *source = opening_of_shared_file(&input->plan, shared, &input->joined_context);
    if (!source) {
        file_queue_unshare(input->plan.queue, shared);
        return STATUS_OK;
    }
    input->place = (struct place){shared->path, 0};
    input->shared = shared;
    input->first_stripe = 0;
    *found = input->joined = true;
    return begin_file(input, source);
}

static enum status next_path(struct input *input, bool *found, struct error *error)
{
    const struct paths *paths = input->plan.paths;
    const struct transform *transform = paths->query.transform;
    /* The stream has been closed, so a worker may take the next step. */
    if (input->plan.context->may_wait && !transform) {
        input->plan.context->may_wait = false;
        return STATUS_OK;
    }
    size_t index = file_queue_take_path(input->plan.queue, input->plan.reader_index,
                                        transform && transform->lists_paths);
    if (index == NO_PATH)
        return join(input, found, error);
    input->place = (struct place){index, 0};
    input->first_stripe = part_first_stripe(options_of(input)->part, paths->query.settings,
                                            paths->files.items[index]);
    *found = true;
    if (paths->listed[index].columnar)
        return convert(input, 0, error);
    return begin_file(input, opening_of_path(&input->plan, index, error));
}

static void close_file(struct input *input)
{
    source_close(input->packed);
    source_close(input->preparation.file.source);
    input->packed = input->preparation.file.source = NULL;
    input->phase = PHASE_BETWEEN;
}

static void leave_archive(struct input *input)
{
    archive_reader_close(input->containers[--input->depth]);
    if (input->depth > 0 || !input->shared)
        return;
    file_queue_unshare(input->plan.queue, input->shared);
    input->shared = NULL;
    input->joined = false;
}

static enum status next_member(struct input *input, bool *found, struct error *error)
{
    struct source *member;
    enum status status = archive_reader_next(input->containers[input->depth - 1], &member, error);
    if (status == STATUS_END) {
        leave_archive(input);
        return STATUS_OK;
    }
    input->has_sibling |= *found = member != NULL;
    return member ? begin_file(input, member) : status;
}

static enum status next_converted(struct input *input, bool *found, struct error *error)
{
    struct input_file *file = &input->preparation.file;
    enum status status = columnar_next(input->columnar, file, error);
    *found = file->source != NULL;
    input->phase = *found ? PHASE_CONVERTED : PHASE_BETWEEN;
    if (status != STATUS_END)
        return status;
    columnar_close(input->columnar);
    input->columnar = NULL;
    return STATUS_OK;
}

enum status input_advance(struct input *input, bool *found, struct error *error)
{
    *found = false;
    if (input->phase == PHASE_PREPARE) {
        enum status status = preparation_resume(&input->preparation, found, error);
        if (status != STATUS_END)
            return status;
    }
    bool has_seen_header = input->phase == PHASE_PREPARE && input->first_stripe > 0;
    close_file(input);
    while (has_seen_header && input->depth > 0)
        leave_archive(input);
    return (input->columnar    ? next_converted
            : input->depth > 0 ? next_member
                               : next_path)(input, found, error);
}

enum status input_prepare(struct input *input, struct input_file *file, struct error *error)
{
    bool found;
    *file = (struct input_file){0};
    if (input->phase == PHASE_BETWEEN)
        return input_advance(input, &found, error);
    if (input->phase == PHASE_UNPACK)
        return unpack(input, error);
    enum status status =
        input->phase == PHASE_CONVERTED ? STATUS_END : preparation_step(&input->preparation, error);
    if (status == STATUS_END) {
        *file = input->preparation.file;
        input->ready_place = input->place;
        input->has_sibling = false;
    }
    return status;
}

bool input_is_at_gap(const struct input *input)
{
    return input->phase == PHASE_PREPARE && input->preparation.stripes &&
           stripes_are_at_gap(input->preparation.stripes);
}

bool input_is_followed(struct input *input)
{
    return input->has_sibling || file_queue_is_followed(input->plan.queue, input->ready_place);
}

bool input_may_split_row(struct input *input)
{
    return options_of(input)->part.count > 1 &&
           (input->plan.paths->left_last || input_is_followed(input));
}

void input_append_terminator(struct input *input, struct buffer *row)
{
    const struct row_format *format = &input->plan.format;
    const uint8_t *bytes = format->terminator;
    size_t size = format->terminator_size;
    if (!input->plan.terminator_named) {
        bytes = (const uint8_t *)line_end_text(file_queue_agree(input->plan.queue, LINE_END_LF));
        size = strlen((const char *)bytes);
    }
    /* A CRLF that lost only its LF needs no second CR. */
    size_t had = size == 2 && memcmp(bytes, "\r\n", 2) == 0 &&
                 buffer_data(row)[buffer_size(row) - 1] == '\r';
    buffer_append(row, bytes + had, size - had);
}

struct input *input_open(const struct input_plan *plan, struct error *error)
{
    struct input *input = memory_allocate(sizeof *input, error);
    if (!input)
        return NULL;
    bool found;
    input->plan = *plan;
    if (plan->reader_index > 0 || next_path(input, &found, error) != STATUS_ERROR)
        return input;
    input_close(input);
    return NULL;
}

void input_close(struct input *input)
{
    if (!input)
        return;
    close_file(input);
    columnar_close(input->columnar);
    while (input->depth > 0)
        leave_archive(input);
    free(input);
}
