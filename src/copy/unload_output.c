#include "copy/unload_output.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "codec/file_kind.h"
#include "columnar/parquet/file_metadata.h"
#include "columnar/print/field_writer.h"
#include "describe/sql_text.h"
#include "wire/converter_frames.h"
#include "wire/url_text.h"

static enum job_format format_of(char *name)
{
    if (text_has_suffix(name, ".csv"))
        return FORMAT_CSV;
    if (text_has_suffix(name, ".parquet"))
        return FORMAT_PARQUET;
    return text_has_suffix(name, ".txt") || text_has_suffix(name, ".text") ||
                   text_has_suffix(name, ".tsv") || text_has_suffix(name, ".dat")
               ? FORMAT_TEXT
               : FORMAT_UNSET;
}

/* The draft's name has only what the server chooses the compression by. */
static enum status choose_format(struct unload_output *output, const struct job *job,
                                 struct buffer *draft_name, struct error *error)
{
    char *name = allocated(strdup(basename(*job->files)));
    const struct file_suffix *suffix = file_suffix_of(name, strlen(name));
    bool is_compressed = suffix && suffix->kind->class == FILE_COMPRESSED &&
                         suffix->weight == SUFFIX_BINDING && suffix->kind->codec->encoder.create &&
                         suffix->stands_for && !*suffix->stands_for;
    name[strlen(name) - (is_compressed ? strlen(suffix->text) : 0)] = '\0';
    output->format = job->format ? job->format : format_of(name);
    free(name);
    buffer_printf(draft_name, "rows%s", is_compressed ? suffix->text : "");
    output->has_header = job->chosen.header == SWITCH_UNSET ? output->format == FORMAT_CSV
                                                            : job->chosen.header == SWITCH_ON;
    if (output->format == FORMAT_PARQUET)
        return is_compressed || output->has_header
                   ? error_set(error, "Parquet takes no header, and is compressed only by --codec")
                   : STATUS_OK;
    if (job->codec)
        return error_set(error, "--codec is for Parquet; compress other files by their suffix");
    char suffixes[64];
    file_suffixes_for_writing(suffixes, sizeof suffixes);
    return output->format && (!suffix || is_compressed)
               ? STATUS_OK
               : error_set(error,
                           "the file's name must end in .parquet, or in .csv, .txt or .tsv and "
                           "perhaps one of %s; or give --format",
                           suffixes);
}

static void make_header(struct unload_output *output, const PGresult *columns)
{
    bool csv = output->format == FORMAT_CSV;
    field_style_set(csv, csv ? ',' : '\t', '"', csv ? '"' : '\\', "\n");
    for (int i = 0; i < PQntuples(columns); i++) {
        field_append_text(&output->header, span_of(PQgetvalue(columns, i, 0)));
        field_end(&output->header, (size_t)i, (size_t)PQntuples(columns));
    }
    url_append_option(&output->options, "header", text_of(&output->header));
}

static enum status start_converter(struct unload_output *output, const struct job *job,
                                   const PGresult *columns, struct error *error)
{
    struct string_list words = {0};
    words_add(&words, CONVERTER_PROGRAM);
    words_add(&words, "--to-parquet=%s", output->draft.file);
    words_add(&words, "--codec=%s", job->codec ? job->codec : "snappy");
    if (job->roll)
        words_add(&words, "--roll=%s", job->roll);
    for (int i = 0; i < PQntuples(columns); i++) {
        struct buffer name = {0};
        sql_append_identifier(&name, PQgetvalue(columns, i, 0));
        words_add(&words, "--types=%s %s", text_of(&name), PQgetvalue(columns, i, 1));
        buffer_free(&name);
    }
    int rows[2], complaints[2];
    pipe_open(rows);
    pipe_open(complaints);
    system_widen_pipe(rows[1]);
    output->converter = helper_start(
        (struct helper_plan){HELPER_CONVERTER, rows[0], complaints[1], -1}, &words, error);
    close(rows[0]);
    close(complaints[1]);
    output->rows = rows[1];
    output->complaints = complaints[0];
    return output->converter > 0 ? STATUS_OK : STATUS_ERROR;
}

enum status unload_output_open(struct unload_output *output, struct run *run,
                               const PGresult *columns, struct error *error)
{
    const struct job *job = run->job;
    struct buffer name = {0};
    int64_t size;
    output->rows = output->complaints = -1;
    enum status status = job->roll && !text_to_size(job->roll, 1, INT64_MAX, &size)
                             ? error_set(error, "--roll must be a size such as 500M or 2G")
                             : choose_format(output, job, &name, error);
    if (status == STATUS_OK)
        status = draft_open(&output->draft, job, text_of(&name), error);
    bool is_parquet = output->format == FORMAT_PARQUET;
    if (status == STATUS_OK && is_parquet)
        status = start_converter(output, job, columns, error);
    if (output->has_header)
        make_header(output, columns);
    if (job->roll && !is_parquet)
        url_append_option(&output->options, "roll", job->roll);
    char *path = is_parquet ? HELPER_EXTRA_PATH : (char *)text_of(&name);
    if (status == STATUS_OK)
        status = run_start_server(run,
                                  (struct server_plan){output->draft.folder, &path, 1,
                                                       .writes = true, .pipe = output->rows},
                                  error);
    buffer_free(&name);
    return status;
}

/* Returns END if it failed without a word, as after a kill. */
static enum status end_converter(struct unload_output *output, bool kills, struct error *error)
{
    static const char NAME[] = CONVERTER_PROGRAM ": ";
    char text[4 * KIB] = "";
    system_close(&output->rows);
    if (helper_end(HELPER_CONVERTER, &output->converter, kills))
        return STATUS_OK;
    if (read(output->complaints, text, sizeof text - 1) <= 0)
        return STATUS_END;
    const char *cause = text + (text_starts_with(text, NAME) ? strlen(NAME) : 0);
    return error_set(error, "cannot write Parquet: %.*s", (int)strcspn(cause, "\n"), cause);
}

/* The converter lets go of its input only by ending, so what it has to say is there by now. */
enum status unload_output_explain(struct unload_output *output, struct run *run,
                                  struct error *error)
{
    return output->converter > 0 && end_converter(output, true, error) == STATUS_ERROR
               ? STATUS_ERROR
               : run_explain(run, error);
}

/* No segment connects without rows, so we stand in for one. */
static enum status write_no_rows(struct unload_output *output, struct run *run, struct error *error)
{
    struct buffer options = {0};
    if (run->job->roll)
        url_append_option(&options, "roll", run->job->roll);
    struct client client = server_client(&run->server, text_of(&options));
    struct link link = {.fd = -1};
    bool good = exchange_post(&link, &client, 0, 1, &(struct buffer){0}, error) &&
                exchange_post(&link, &client, 0, 2, &output->header, error) &&
                exchange_post(&link, &client, 0, 2, NULL, error);
    link_close(&link);
    buffer_free(&client.target);
    buffer_free(&options);
    return good ? STATUS_OK : STATUS_ERROR;
}

static enum status count_parquet(const char *path, uint64_t *rows, struct error *error)
{
    struct parquet_footer footer = {0};
    struct stat status;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    enum status result = fd >= 0 && fstat(fd, &status) == 0
                             ? parquet_footer_read(&footer, fd, (uint64_t)status.st_size, error)
                             : error_set(error, "%s", strerror(errno));
    *rows += footer.rows;
    parquet_footer_free(&footer);
    system_close(&fd);
    return result;
}

struct counting {
    struct run *run;
    const struct row_format *format;
    uint64_t rows;
};

static enum status count_block(void *owner, const char *name, uint64_t line, struct span rows,
                               struct error *error)
{
    struct counting *counting = owner;
    struct row_scan scan = {0};
    rows_scan(counting->format, rows.data, rows.size, &scan);
    counting->rows += scan.rows;
    run_tick(counting->run);
    return scan.row_end == rows.size ? STATUS_OK
                                     : error_set(error, "line %" PRIu64 " of %s is cut short",
                                                 line + scan.row_lines, name);
}

static enum status count_rows(struct unload_output *output, struct run *run,
                              const struct string_list *paths, uint64_t *rows, struct error *error)
{
    enum status status = STATUS_OK;
    for (size_t i = 0; i < paths->count && status == STATUS_OK && output->format == FORMAT_PARQUET;
         i++)
        status = count_parquet(paths->items[i], rows, error);
    if (output->format == FORMAT_PARQUET)
        return status;
    struct server_plan plan = {output->draft.folder,
                               paths->items,
                               paths->count,
                               "127.0.0.1",
                               "",
                               .has_workers = paths->count > 1,
                               .pipe = -1};
    if (server_start(&run->server, &plan, error) != STATUS_OK)
        return STATUS_ERROR;
    struct client client = server_client(&run->server, "&verbatim=true");
    client.format.csv = output->format == FORMAT_CSV;
    client.header_row = output->has_header;
    struct counting counting = {run, .format = &client.format};
    status = server_read(&client, (struct block_taker){count_block, .owner = &counting}, error);
    *rows = counting.rows;
    buffer_free(&client.target);
    return status;
}

enum status unload_output_end(struct unload_output *output, struct run *run, struct error *error)
{
    bool is_parquet = output->format == FORMAT_PARQUET;
    if (run->outcome.rows == 0 && !is_parquet && write_no_rows(output, run, error) != STATUS_OK)
        return STATUS_ERROR;
    server_stop(&run->server);
    enum status status = is_parquet ? end_converter(output, false, error) : STATUS_OK;
    if (status != STATUS_OK)
        return status == STATUS_END
                   ? error_set(error, "cannot write Parquet: " CONVERTER_PROGRAM " was killed")
                   : status;
    uint64_t rows = 0;
    struct string_list paths = draft_files(&output->draft, &run->outcome.bytes);
    status = paths.count > 0 ? count_rows(output, run, &paths, &rows, error)
                             : error_set(error, "it is gone");
    string_list_free(&paths);
    if (status != STATUS_OK)
        return error_set(error, "cannot read the draft back: %s", error->text);
    if (rows != run->outcome.rows)
        return error_set(error, "the statement gave %" PRIu64 " rows, but the draft has %" PRIu64,
                         run->outcome.rows, rows);
    return draft_sync(&output->draft, error);
}

void unload_output_close(struct unload_output *output)
{
    helper_end(HELPER_CONVERTER, &output->converter, true);
    if (output->draft.folder) {
        system_close(&output->rows);
        system_close(&output->complaints);
    }
    draft_close(&output->draft);
    buffer_free(&output->header);
    buffer_free(&output->options);
}
