#include "convert/row_output.h"

#include "convert/standard_output.h"
#include "wire/converter_frames.h"
#include "wire/package.h"

#define FRAME_LIMIT (64 * MIB)

static enum status refuse_write(struct error *error)
{
    return error_set(error, "cannot write the rows: %s", strerror(errno));
}

enum status output_end(struct error *error)
{
    return standard_output_flush() ? STATUS_OK : refuse_write(error);
}

static bool write_head(char type, size_t size)
{
    uint8_t head[MESSAGE_HEAD_SIZE];
    package_put_head(head, type, size);
    return standard_output_write(head, sizeof head);
}

static enum status write_frame(char type, const void *data, size_t size, struct error *error)
{
    return write_head(type, size) && standard_output_write(data, size) ? STATUS_OK
                                                                       : refuse_write(error);
}

static bool write_row_frames(struct buffer *rows)
{
    for (; buffer_size(rows) > FRAME_LIMIT; buffer_consume(rows, FRAME_LIMIT))
        if (!write_head(FRAME_ROWS, FRAME_LIMIT) ||
            !standard_output_write(buffer_data(rows), FRAME_LIMIT))
            return false;
    return buffer_size(rows) == 0 ||
           (write_head(FRAME_ROWS, buffer_size(rows)) && standard_output_splice(rows));
}

/* Bare rows are not spliced, since anything may be reading them. */
enum status output_rows(const struct task *task, struct buffer *rows, struct error *error)
{
    bool good = task->frame_version > 0
                    ? write_row_frames(rows)
                    : standard_output_write(buffer_data(rows), buffer_size(rows));
    return good ? STATUS_OK : refuse_write(error);
}

enum status output_piece(const struct conversion *conversion, uint64_t first_row,
                         struct error *error)
{
    uint64_t numbers[] = {htole64(conversion->number), htole64(first_row),
                          htole64(conversion->inode)};
    return conversion->task->frame_version > 0
               ? write_frame(FRAME_PIECE, numbers, sizeof numbers, error)
               : STATUS_OK;
}

enum status output_progress(const struct task *task, uint64_t bytes, struct error *error)
{
    uint64_t number = htole64(bytes);
    return task->frame_version > 0 && bytes > 0
               ? write_frame(FRAME_PROGRESS, &number, sizeof number, error)
               : STATUS_OK;
}

enum status output_signature(uint64_t signature, struct error *error)
{
    uint64_t number = htole64(signature);
    return write_frame(FRAME_SIGNATURE, &number, sizeof number, error);
}

enum status output_column(const struct task *task, struct column_sighting sighting,
                          struct error *error)
{
    if (task->frame_version < 2)
        return STATUS_OK;
    struct buffer frame = {0};
    buffer_append(&frame, &(uint32_t){htole32((uint32_t)sighting.position)}, 4);
    buffer_printf(&frame, "%c%s%c%s%c", sighting.meaning, sighting.name, 0, sighting.file, 0);
    enum status status =
        frame.failed ? error_no_memory(error)
                     : write_frame(FRAME_COLUMN, buffer_data(&frame), buffer_size(&frame), error);
    buffer_free(&frame);
    return status;
}
