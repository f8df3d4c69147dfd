#include "source/file.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/mapping.h"

/* A multiple of the huge page size, so that the kernel can map large cache pages whole. */
#define WINDOW_ALIGNMENT (2 * MIB)
#define WINDOW_SIZE (16 * MIB)
/* Just under what one turn carries: the fewer sends, the cheaper. */
#define MAPPED_STEP (960 * KIB)

struct file_source {
    struct source source;
    struct source_context *context;
    int fd;
    bool ended, may_map, grew;
    uint64_t position; /* of the byte after those at hand */
    uint64_t size;     /* the largest seen */
    struct timespec modified;
    /* The last bytes shown. A file that was rewritten, and not appended to, has others there. */
    uint8_t sample[256];
    size_t sample_size;
    uint64_t sample_end;
    struct mapping window;
    uint64_t window_offset;
};

static bool sample_is_intact(const struct file_source *file)
{
    uint8_t found[sizeof file->sample];
    size_t size = file->sample_size;
    return pread(file->fd, found, size, (off_t)(file->sample_end - size)) == (ssize_t)size &&
           memcmp(found, file->sample, size) == 0;
}

/* A file may grow. Any other change means that rows were missed or mixed. */
static enum status check_unchanged(struct file_source *file, bool at_end, struct error *error)
{
    const char *name = file->source.name;
    struct stat now;
    if (fstat(file->fd, &now) != 0)
        return error_set(error, "cannot read %s: %s", name, strerror(errno));
    if ((uint64_t)now.st_size < file->size)
        return error_set(error,
                         "file %s shrank from %" PRIu64 " to %" PRIu64 " bytes during the read",
                         name, file->size, (uint64_t)now.st_size);
    if (file->window.faulted)
        return error_set(error, "cannot read %s: it shrank, or its disk failed", name);
    file->grew |= (uint64_t)now.st_size > file->size;
    bool touched = file->grew || now.st_mtim.tv_sec != file->modified.tv_sec ||
                   now.st_mtim.tv_nsec != file->modified.tv_nsec;
    /* An append sets the time before the size, so the time alone is judged only at the end. */
    if (touched && now.st_size > 0 && ((at_end && !file->grew) || !sample_is_intact(file)))
        return error_set(error, "file %s was overwritten during the read", name);
    file->size = (uint64_t)now.st_size;
    return STATUS_OK;
}

static void advance(struct file_source *file, size_t size)
{
    file->position += size;
    file->context->bytes_read += size;
}

/* After `size` new bytes were put at hand. */
static void advance_shown(struct file_source *file, size_t size)
{
    advance(file, size);
    file->sample_size = size_min(size, sizeof file->sample);
    file->sample_end = file->position;
    memcpy(file->sample, file->source.data + file->source.size - file->sample_size,
           file->sample_size);
}

static enum status read_more(struct file_source *file, struct error *error)
{
    size_t wanted = SOURCE_STEP;
    if (file->position <= file->size)
        wanted = size_min(wanted, file->size - file->position + 4 * KIB);
    uint8_t *room = source_reserve(&file->source, wanted, error);
    if (!room)
        return STATUS_ERROR;
    ssize_t size = pread(file->fd, room, wanted, (off_t)file->position);
    if (size < 0 && errno != EINTR)
        return error_set(error, "cannot read %s: %s", file->source.name, strerror(errno));
    if (size > 0) {
        source_commit(&file->source, (size_t)size);
        advance_shown(file, (size_t)size);
    }
    file->ended = size == 0;
    return STATUS_OK;
}

/* Goes on with read(), for a file system or an address space that will not map. */
static enum status stop_mapping(struct file_source *file, struct error *error)
{
    struct source *source = &file->source;
    buffer_append(&source->storage, source->data, source->size);
    if (source->storage.failed)
        return error_set(error, "out of memory while reading %s", source->name);
    if (source->size > 0)
        source->data = buffer_data(&source->storage);
    mapping_close(&file->window);
    file->may_map = false;
    return STATUS_OK;
}

static enum status move_window(struct file_source *file, struct error *error)
{
    if (check_unchanged(file, false, error) != STATUS_OK)
        return STATUS_ERROR;
    if (file->position == file->size) {
        file->ended = true;
        return STATUS_OK;
    }
    uint64_t first = file->position - file->source.size;
    uint64_t offset = first - first % WINDOW_ALIGNMENT;
    size_t ahead = size_min(WINDOW_SIZE, file->size - file->position);
    if (!mapping_move(&file->window, file->fd, offset, file->position - offset + ahead))
        return stop_mapping(file, error);
    file->window_offset = offset;
    file->source.data = file->window.data + (first - offset);
    return STATUS_OK;
}

static enum status file_more(struct source *source, struct error *error)
{
    struct file_source *file = (struct file_source *)source;
    if (file->ended || file->window.faulted)
        return file_source_verify(source, error);
    if (!file->may_map)
        return read_more(file, error);
    size_t left = file->window_offset + file->window.size - file->position;
    if (left == 0)
        return move_window(file, error);
    size_t size = size_min(left, MAPPED_STEP);
    source->size += size;
    advance_shown(file, size);
    return STATUS_OK;
}

static void file_close(struct source *source)
{
    struct file_source *file = (struct file_source *)source;
    file->context->file = NULL;
    mapping_close(&file->window);
    close(file->fd);
}

static const struct source_methods METHODS = {file_more, file_close};

struct source *file_source_open(int fd, const char *path, uint64_t least_size,
                                struct source_context *context, struct error *error)
{
    struct stat status;
    struct file_source *file = NULL;
    if (fstat(fd, &status) != 0)
        error_set(error, "cannot read %s: %s", path, strerror(errno));
    else
        file = source_create(sizeof *file, &METHODS, path, error);
    if (!file) {
        close(fd);
        return NULL;
    }
    context->file = &file->source;
    file->context = context;
    file->fd = fd;
    file->size = (uint64_t)status.st_size > least_size ? (uint64_t)status.st_size : least_size;
    file->modified = status.st_mtim;
    file->may_map = file->size > SOURCE_STEP;
    if (file->may_map)
        posix_fadvise(fd, 0, 0, POSIX_FADV_SEQUENTIAL);
    return &file->source;
}

int file_source_descriptor(const struct source *source)
{
    return source->methods == &METHODS ? ((const struct file_source *)source)->fd : -1;
}

enum status file_source_verify(struct source *source, struct error *error)
{
    struct file_source *file = (struct file_source *)source;
    return check_unchanged(file, true, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
}

bool file_source_faulted(const struct source_context *context)
{
    return context->file && ((const struct file_source *)context->file)->window.faulted;
}

enum status file_source_check(const struct source_context *context, struct error *error)
{
    struct file_source *file = (struct file_source *)context->file;
    return file ? check_unchanged(file, false, error) : STATUS_OK;
}

void file_source_report(struct source *source, uint64_t position)
{
    struct file_source *file = (struct file_source *)source;
    if (position > file->size)
        position = file->size;
    if (position > file->position)
        advance(file, position - file->position);
}
