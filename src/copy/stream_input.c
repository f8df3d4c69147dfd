#include "copy/stream_input.h"

#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "codec/file_kind.h"
#include "copy/helper.h"
#include "describe/rows.h"

#define HEAD_LIMIT MIB
#define READ_SIZE (256 * KIB)

bool stream_input_is_named(const struct job *job)
{
    struct stat status;
    return job->file_count == 1 && (strcmp(*job->files, "-") == 0 ||
                                    (stat(*job->files, &status) == 0 && S_ISFIFO(status.st_mode)));
}

static enum status refuse_read(int cause, struct error *error)
{
    return error_set(error, "cannot read the input: %s", strerror(cause));
}

enum status stream_input_open(struct stream_input *input, const struct job *job,
                              struct error *error)
{
    if ((job->chosen.csv == SWITCH_UNSET && !job->never_guesses) || job->creates)
        return error_set(error, "a pipe cannot be sampled, so give --format csv or text, and any "
                                "other flags that it needs, but not --create");
    input->fd =
        strcmp(*job->files, "-") == 0 ? STDIN_FILENO : open(*job->files, O_RDONLY | O_CLOEXEC);
    if (input->fd < 0)
        return refuse_read(errno, error);
    pipe_open(input->ends);
    system_widen_pipe(input->ends[1]);
    return STATUS_OK;
}

/* END at the end of the input. */
static enum status read_more(struct stream_input *input, struct error *error)
{
    ssize_t size = read(input->fd, allocated(buffer_reserve(&input->head, READ_SIZE)), READ_SIZE);
    buffer_commit(&input->head, size > 0 ? (size_t)size : 0);
    return size > 0 ? STATUS_OK : size == 0 ? STATUS_END : refuse_read(errno, error);
}

/* What follows the mark and the lines that are skipped. */
static struct span pass_title(struct span text, int64_t lines)
{
    size_t at = span_starts_with(text, "\xEF\xBB\xBF") ? 3 : 0;
    for (; lines > 0 && at < text.size; at++)
        lines -= text.data[at] == '\n';
    return (struct span){text.data + at, text.size - at};
}

enum status stream_input_read_names(struct stream_input *input, const struct table_options *given,
                                    const struct job *job, struct columns *columns,
                                    struct error *error)
{
    const struct row_format *format = &columns->format.rows;
    struct row_scan scan = {0};
    struct span text = span_of("");
    enum status status = STATUS_OK;
    while (status == STATUS_OK && scan.rows == 0 && buffer_size(&input->head) < HEAD_LIMIT) {
        status = read_more(input, error);
        text = pass_title(buffer_span(&input->head), given->skip);
        scan = (struct row_scan){0};
        rows_scan_first(format, text.data, text.size, &scan);
    }
    if (status == STATUS_ERROR)
        return status;
    if (scan.position == 0)
        return STATUS_OK;
    struct span head = buffer_span(&input->head);
    bool is_readable = !file_kind_of(head.data, head.size) &&
                       !memchr(text.data, 0, scan.position) && !given->file_delimiter;
    if (!is_readable && job->columns.count == 0)
        return error_set(error, "the names in this pipe's header cannot be read; give --columns");
    if (!is_readable)
        return STATUS_OK;
    struct span fields[COLUMN_LIMIT];
    struct sampled_row header = {.text = {text.data, scan.position}};
    size_t count = row_fields(format, &header, fields, COLUMN_LIMIT);
    struct buffer name = {0};
    for (size_t i = 0; i < count; i++)
        columns_add(columns, field_text(format, fields[i], &name));
    columns->has_names = true;
    buffer_free(&name);
    return STATUS_OK;
}

/* Whatever goes wrong with writing, the load will say. */
static void *pass_on(void *owner)
{
    struct stream_input *input = owner;
    static struct error unused;
    enum status status = STATUS_OK;
    while (status == STATUS_OK &&
           system_write_all(input->ends[1], buffer_data(&input->head), buffer_size(&input->head))) {
        buffer_clear(&input->head);
        status = read_more(input, &unused);
    }
    input->failure = status == STATUS_ERROR ? errno : 0;
    close(input->ends[1]);
    return NULL;
}

enum status stream_input_start(struct stream_input *input, struct error *error)
{
    /* Signals are for the main thread, whose waits they must end. */
    sigset_t all, before;
    pthread_t thread;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int cause = pthread_create(&thread, NULL, pass_on, input);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause == 0 && pthread_detach(thread) == 0 ? STATUS_OK : refuse_read(cause, error);
}

enum status stream_input_check(const struct stream_input *input, struct error *error)
{
    return input->failure ? refuse_read(input->failure, error) : STATUS_OK;
}
