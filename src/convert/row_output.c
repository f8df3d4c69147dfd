#include "convert/row_output.h"

#include "wire/converter_frames.h"
#include "wire/package.h"

static enum status refuse_write(struct error *error)
{
    return error_set(error, "cannot write the rows: %s", strerror(errno));
}

void output_begin(void)
{
    static char gathered[64 * KIB]; /* so that small files and frames share a write */
    setvbuf(stdout, gathered, _IOFBF, sizeof gathered);
}

enum status output_end(struct error *error)
{
    return fflush(stdout) == 0 ? STATUS_OK : refuse_write(error);
}

static enum status write_frame(bool framed, char type, const void *data, size_t size,
                               struct error *error)
{
    uint8_t head[MESSAGE_HEAD_SIZE];
    package_put_head(head, type, size);
    bool good = (!framed || fwrite(head, sizeof head, 1, stdout) == 1) &&
                fwrite(data, size, 1, stdout) == 1;
    return good ? STATUS_OK : refuse_write(error);
}

enum status output_rows(const struct task *task, struct span rows, struct error *error)
{
    enum status status = STATUS_OK;
    for (size_t at = 0; at < rows.size && status == STATUS_OK; at += 64 * MIB)
        status = write_frame(task->frame_version > 0, FRAME_ROWS, rows.data + at,
                             size_min(rows.size - at, 64 * MIB), error);
    return status;
}

enum status output_piece(const struct conversion *conversion, uint64_t first_row,
                         struct error *error)
{
    uint64_t numbers[] = {htole64(conversion->number), htole64(first_row),
                          htole64(conversion->inode)};
    return conversion->task->frame_version > 0
               ? write_frame(true, FRAME_PIECE, numbers, sizeof numbers, error)
               : STATUS_OK;
}

enum status output_progress(const struct task *task, uint64_t bytes, struct error *error)
{
    uint64_t number = htole64(bytes);
    return task->frame_version > 0 && bytes > 0
               ? write_frame(true, FRAME_PROGRESS, &number, sizeof number, error)
               : STATUS_OK;
}

enum status output_column(const struct task *task, struct column_sighting sighting,
                          struct error *error)
{
    if (task->frame_version < 2)
        return STATUS_OK;
    struct buffer frame = {0};
    buffer_append(&frame, &(uint32_t){htole32((uint32_t)sighting.position)}, 4);
    buffer_printf(&frame, "%c%s%c%s%c", sighting.meaning, sighting.name, 0, sighting.file, 0);
    enum status status = frame.failed ? error_no_memory(error)
                                      : write_frame(true, FRAME_COLUMN, buffer_data(&frame),
                                                    buffer_size(&frame), error);
    buffer_free(&frame);
    return status;
}
