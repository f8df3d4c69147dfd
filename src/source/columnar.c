#include "source/columnar.h"

#include "base/log.h"
#include "rows/traits.h"
#include "source/converter_call.h"
#include "source/converter_queue.h"
#include "source/stream.h"
#include "wire/converter_frames.h"
#include "wire/package.h"

/* Of one run's files together; and from which size one file is sliced. */
#define RUN_SIZE (4 * MIB)
/* Of their names, which must fit a command line. */
#define RUN_NAMES_SIZE (64 * KIB)
enum { PIECE_FRAME_SIZE = 24 };

struct columnar {
    struct input_plan *plan;
    struct converter_call call;
    struct shared_file *shared; /* NULL unless it is sliced */
    uint64_t runs, counted;

    struct source_context context; /* the converter's output is no progress */
    struct converter_ticket ticket;
    struct source *output;
    char *path;       /* of the current piece */
    size_t rows_left; /* of the current frame */
};

struct piece {
    struct source source;
    struct columnar *columnar;
};

static enum status refuse_output(struct error *error)
{
    return error_set(error, "the output of " CONVERTER_PROGRAM " cannot be understood");
}

static void count_progress(struct columnar *columnar, uint64_t bytes)
{
    uint64_t known = bytes < columnar->counted ? bytes : columnar->counted;
    columnar->counted -= known;
    columnar->plan->context->bytes_read += bytes - known;
}

static enum status take_column(struct columnar *columnar, struct span frame, struct error *error)
{
    const char *name = (const char *)frame.data + 5,
               *last = (const char *)frame.data + frame.size - 1;
    if (frame.size < 7 || *last || name + strlen(name) == last || frame.data[4] >= MEANING_COUNT)
        return refuse_output(error);
    struct column_sighting sighting = {load_unsigned(frame.data, 4), frame.data[4], name,
                                       name + strlen(name) + 1};
    return seen_columns_add(columnar->plan->seen, sighting, error) == STATUS_ERROR
               ? error_set(error, "cannot read %s: %s", sighting.file, error->text)
               : STATUS_OK;
}

/* As blocks/verifier.h does for a header. */
static enum status take_signature(struct columnar *columnar, uint64_t signature,
                                  struct error *error)
{
    const struct expectations *expected = columnar->plan->expectations;
    if (!columnar->path)
        return refuse_output(error);
    if (!expected || !(expected->rows.refused & ROW_OTHER_SIGNATURE) ||
        expectations_have_signature(expected, signature))
        return STATUS_OK;
    struct finding finding = {WHOLE_ROW,          ROW_OTHER_SIGNATURE,    signature,
                              .is_refused = true, .file = columnar->path, .line = 1};
    return report_add(columnar->plan->report, &finding, error);
}

/* What must be at hand to take a frame. */
static size_t frame_size(const struct source *output, uint8_t type)
{
    if (type == FRAME_COLUMN && output->size >= MESSAGE_HEAD_SIZE)
        return MESSAGE_HEAD_SIZE + package_message_length(output->data);
    if (type == FRAME_PIECE)
        return MESSAGE_HEAD_SIZE + PIECE_FRAME_SIZE;
    if (type == FRAME_PROGRESS || type == FRAME_SIGNATURE)
        return MESSAGE_HEAD_SIZE + sizeof(uint64_t);
    return MESSAGE_HEAD_SIZE;
}

/* One step among the frames. END is at a whole FRAME_PIECE, or at the end of the output. */
static enum status take_frame(struct columnar *columnar, struct error *error)
{
    struct source *output = columnar->output;
    uint8_t type = output->size > 0 && columnar->rows_left == 0 ? output->data[0] : FRAME_ROWS;
    size_t size = frame_size(output, type);
    if (output->size < size) {
        enum status status = source_more(output, error);
        return status == STATUS_END && (output->size > 0 || columnar->rows_left > 0)
                   ? refuse_output(error)
                   : status;
    }
    converter_queue_note_progress();
    if (type == FRAME_PIECE)
        return STATUS_END;
    struct span content = {output->data + MESSAGE_HEAD_SIZE, size - MESSAGE_HEAD_SIZE};
    enum status status = STATUS_OK;
    if (type == FRAME_PROGRESS)
        count_progress(columnar, load_unsigned(content.data, 8));
    else if (type == FRAME_ROWS)
        columnar->rows_left = package_message_length(output->data);
    else if (type == FRAME_COLUMN)
        status = take_column(columnar, content, error);
    else if (type == FRAME_SIGNATURE)
        status = take_signature(columnar, load_unsigned(content.data, 8), error);
    else
        status = refuse_output(error);
    source_consume(output, size);
    return status;
}

static enum status piece_more(struct source *source, struct error *error)
{
    struct columnar *columnar = ((struct piece *)source)->columnar;
    struct source *output = columnar->output;
    size_t size = size_min(columnar->rows_left, output->size);
    if (size == 0)
        return take_frame(columnar, error);
    if (source_append(source, output->data, size, error) != STATUS_OK)
        return STATUS_ERROR;
    source_consume(output, size);
    columnar->rows_left -= size;
    return STATUS_OK;
}

static enum status open_piece(struct columnar *columnar, struct input_file *file,
                              struct error *error)
{
    static const struct source_methods METHODS = {piece_more, NULL};
    struct input_plan *plan = columnar->plan;
    const uint8_t *numbers = columnar->output->data + MESSAGE_HEAD_SIZE;
    uint64_t number = load_unsigned(numbers, 8), line = load_unsigned(numbers + 8, 8),
             inode = load_unsigned(numbers + 16, 8);
    if (number >= columnar->call.count)
        return refuse_output(error);
    size_t index = columnar->call.first + number;
    char *path = plan->paths->files.items[index];
    columnar->path = path;
    if (columnar->shared && inode != columnar->shared->identity.st_ino)
        return error_set(error, "file %s was replaced during the read", path);
    struct piece *piece = source_create(sizeof *piece, &METHODS, path, error);
    if (!piece)
        return STATUS_ERROR;
    if (line == 1)
        log_write(LOG_VERBOSE, "converting %s", path);
    source_consume(columnar->output, MESSAGE_HEAD_SIZE + PIECE_FRAME_SIZE);
    piece->columnar = columnar;
    if (!plan->terminator_named)
        row_format_set_terminator(
            &plan->format, file_queue_agree(plan->queue, LINE_END_LF) == LINE_END_CR ? "\r" : "\n");
    *file = (struct input_file){&piece->source, &plan->format, .line = line, .converted = true};
    return STATUS_OK;
}

/* Finds what the next run is for, if anything is left. */
static bool take_run(struct columnar *columnar)
{
    struct shared_file *shared = columnar->shared;
    if (!shared)
        return columnar->runs++ == 0;
    while (columnar->runs < shared->slices) {
        columnar->call.slice = (struct part){columnar->runs++, shared->slices};
        if (file_queue_take_member(columnar->plan->queue, shared, columnar->runs))
            return true;
    }
    file_queue_unshare(columnar->plan->queue, shared);
    return false;
}

static enum status start_run(struct columnar *columnar, struct error *error)
{
    const struct input_plan *plan = columnar->plan;
    struct string_list words = {0};
    if (columnar->ticket.state == TICKET_UNUSED && !take_run(columnar))
        return STATUS_END;
    if (!converter_queue_enter(&columnar->ticket, (size_t)plan->paths->query.settings->workers))
        return STATUS_WAIT;
    if (converter_make_command(plan, columnar->call, &words, error) == STATUS_OK)
        columnar->output = program_source_open(words.items, "/", &columnar->context, error);
    string_list_free(&words);
    return columnar->output ? STATUS_OK : STATUS_ERROR;
}

enum status columnar_next(struct columnar *columnar, struct input_file *file, struct error *error)
{
    if (!columnar->output)
        return start_run(columnar, error);
    enum status status =
        columnar->rows_left > 0 ? refuse_output(error) : take_frame(columnar, error);
    if (status != STATUS_END)
        return status;
    if (columnar->output->size > 0)
        return open_piece(columnar, file, error);
    source_close(columnar->output);
    columnar->output = NULL;
    converter_queue_leave(&columnar->ticket);
    return STATUS_OK;
}

static struct columnar *create(struct input_plan *plan, size_t path, struct error *error)
{
    struct columnar *columnar = memory_allocate(sizeof *columnar, error);
    if (!columnar)
        return NULL;
    *columnar = (struct columnar){plan, {.first = path, .count = 1}, .context = *plan->context};
    columnar->ticket =
        (struct converter_ticket){plan->queue, plan->paths->query.statement, plan->context->wake,
                                  .owner = plan->context->owner};
    plan->context->may_wait = true;
    return columnar;
}

static void add_small_files(struct columnar *columnar)
{
    const struct paths *paths = columnar->plan->paths;
    struct converter_call *call = &columnar->call;
    uint64_t size = paths->listed[call->first].size, names_size = 0;
    for (size_t next = call->first + 1; next < paths->files.count; next++, call->count++)
        if (!paths->listed[next].columnar || (size += paths->listed[next].size) > RUN_SIZE ||
            (names_size += strlen(paths->files.items[next]) + 1) > RUN_NAMES_SIZE ||
            !file_queue_take_also(columnar->plan->queue, next))
            break;
}

struct columnar *columnar_open(struct input_plan *plan, size_t path, uint64_t counted,
                               struct error *error)
{
    const char *name = plan->paths->files.items[path];
    if (converter_check_options(plan, name, error) != STATUS_OK)
        return NULL;
    struct columnar *columnar = create(plan, path, error);
    if (!columnar)
        return NULL;
    columnar->counted = counted;
    file_queue_agree_on_columns(plan->queue, size_min(path, plan->paths->first_columnar));
    /* While there are files enough for everyone, slices would only cost more runs. */
    struct file_queue *queue = plan->queue;
    struct stat identity;
    if (plan->paths->listed[path].size > RUN_SIZE &&
        file_queue_paths_left(queue) + 1 < queue->reader_count && stat(name, &identity) == 0)
        columnar->shared =
            file_queue_share(queue, plan->reader_index, &identity, queue->reader_count);
    else
        add_small_files(columnar);
    return columnar;
}

struct columnar *columnar_join(struct input_plan *plan, struct shared_file *shared,
                               struct error *error)
{
    struct columnar *columnar = create(plan, shared->path, error);
    if (columnar)
        columnar->shared = shared;
    return columnar;
}

void columnar_close(struct columnar *columnar)
{
    if (!columnar)
        return;
    source_close(columnar->output);
    converter_queue_leave(&columnar->ticket);
    free(columnar);
}
