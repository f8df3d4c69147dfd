#include "source/file.h"

#include <fcntl.h>
#include <unistd.h>

#include "paths/append_journal.h"

struct file_source {
    struct source source;
    struct source_context *context;
    int fd;
    bool ended, touched, grew, has_restarted;
    uint64_t position;  /* of the byte after those at hand */
    uint64_t size;      /* the largest seen, without any unfinished body of an unload */
    uint64_t disk_size; /* the latest seen, with that */
    struct timespec modified;
    /* The last bytes shown. A file that was rewritten, and not appended to, has others there. */
    uint8_t sample[256];
    size_t sample_size;
    uint64_t sample_end;
};

static bool sample_is_intact(const struct file_source *file)
{
    uint8_t found[sizeof file->sample];
    size_t size = file->sample_size;
    return pread(file->fd, found, size, (off_t)(file->sample_end - size)) == (ssize_t)size &&
           memcmp(found, file->sample, size) == 0;
}

static enum status refuse_unreadable(const struct source *source, struct error *error)
{
    return error_set(error, "cannot read %s: %s", source->name, strerror(errno));
}

static enum status refuse_overwritten(const struct file_source *file, struct error *error)
{
    return error_set(error, "file %s was overwritten during the read", file->source.name);
}

/* A file may grow. Any other change means that rows were missed or mixed. */
static enum status check_unchanged(struct file_source *file, struct error *error)
{
    const char *name = file->source.name;
    struct stat now;
    if (fstat(file->fd, &now) != 0)
        return refuse_unreadable(&file->source, error);
    if ((uint64_t)now.st_size < file->size)
        return error_set(error,
                         "file %s shrank from %" PRIu64 " to %" PRIu64 " bytes during the read",
                         name, file->size, (uint64_t)now.st_size);
    if ((uint64_t)now.st_size != file->disk_size) {
        file->grew = true;
        file->disk_size = (uint64_t)now.st_size;
        file->size = size_max(file->size, journal_readable_size(file->fd, &file->disk_size));
    }
    /* Files such as those of /proc have content but no size, and a time that means nothing. */
    file->touched = file->size > 0 && (file->grew || now.st_mtim.tv_sec != file->modified.tv_sec ||
                                       now.st_mtim.tv_nsec != file->modified.tv_nsec);
    return file->touched && !sample_is_intact(file) ? refuse_overwritten(file, error) : STATUS_OK;
}

/* An append sets the time before the size, so the time alone is judged only at the end. */
static enum status conclude(const struct file_source *file, struct error *error)
{
    return file->touched && !file->grew ? refuse_overwritten(file, error) : STATUS_END;
}

static void advance(struct file_source *file, size_t size)
{
    file->position += size;
    file->context->bytes_read += size;
}

static void show(struct file_source *file, const uint8_t *data, size_t size)
{
    source_commit(&file->source, size);
    advance(file, size);
    file->sample_size = size_min(size, sizeof file->sample);
    file->sample_end = file->position;
    memcpy(file->sample, data + size - file->sample_size, file->sample_size);
}

static enum status restart(struct file_source *file, struct error *error)
{
    struct stat now;
    if (fstat(file->fd, &now) != 0)
        return refuse_unreadable(&file->source, error);
    file->modified = now.st_mtim;
    file->has_restarted = true;
    return STATUS_OK;
}

static enum status file_more(struct source *source, struct error *error)
{
    struct file_source *file = (struct file_source *)source;
    if (file->ended)
        return conclude(file, error);
    size_t wanted = SOURCE_STEP;
    if (file->position <= file->size)
        wanted = size_min(wanted, file->size - file->position + 4 * KIB);
    uint8_t *room = source_reserve(source, wanted, error);
    if (!room)
        return STATUS_ERROR;
    uint64_t whole = file->size;
    ssize_t size = pread(file->fd, room, wanted, (off_t)file->position);
    if (size < 0)
        return errno == EINTR ? STATUS_OK : refuse_unreadable(source, error);
    /* The check follows the read, so that it vouches for these very bytes. */
    if (check_unchanged(file, error) != STATUS_OK)
        return STATUS_ERROR;
    /* A mount may correct the time of a fresh upload at the first read. Nothing is shown yet, so
     * reading again is enough. */
    if (file->touched && file->position == 0 && !file->has_restarted)
        return restart(file, error);
    /* Bytes beyond what was known to be whole are read again, if they have since become so. */
    size_t shown = file->disk_size > whole && whole >= file->position
                       ? size_min((size_t)size, whole - file->position)
                       : (size_t)size;
    if (shown > 0)
        show(file, room, shown);
    file->ended = size == 0 || file->position == file->size;
    if (file->ended && file->disk_size > file->size)
        source_warn(file->context,
                    "file %s ends in %" PRIu64 " bytes that an unload has not finished, which are "
                    "left out",
                    source->name, file->disk_size - file->size);
    return STATUS_OK;
}

static void file_close(struct source *source)
{
    close(((struct file_source *)source)->fd);
}

static const struct source_methods METHODS = {file_more, file_close};

struct source *file_source_open(int fd, const struct stat *status, const char *path,
                                uint64_t least_size, struct source_context *context,
                                struct error *error)
{
    struct file_source *file = source_create(sizeof *file, &METHODS, path, error);
    if (!file) {
        close(fd);
        return NULL;
    }
    file->context = context;
    file->fd = fd;
    file->disk_size = (uint64_t)status->st_size;
    file->size =
        file->disk_size < least_size ? least_size : journal_readable_size(fd, &file->disk_size);
    file->grew = file->disk_size != (uint64_t)status->st_size;
    file->modified = status->st_mtim;
    if (file->size > SOURCE_STEP)
        posix_fadvise(fd, 0, 0, POSIX_FADV_SEQUENTIAL);
    return &file->source;
}

int file_source_descriptor(const struct source *source)
{
    return source->methods == &METHODS ? ((const struct file_source *)source)->fd : -1;
}

uint64_t file_source_size(const struct source *source)
{
    return ((const struct file_source *)source)->size;
}

void file_source_skip_to(struct source *source, uint64_t position)
{
    struct file_source *file = (struct file_source *)source;
    source_consume(source, source->size);
    advance(file, position - file->position);
}

enum status file_source_report(struct source *source, uint64_t position, struct error *error)
{
    struct file_source *file = (struct file_source *)source;
    if (position > file->size)
        position = file->size;
    if (position > file->position)
        advance(file, position - file->position);
    return check_unchanged(file, error);
}

enum status file_source_read_at(struct source *source, uint64_t offset, void *data, size_t size,
                                struct error *error)
{
    ssize_t got = pread(((struct file_source *)source)->fd, data, size, (off_t)offset);
    if (got < 0)
        return refuse_unreadable(source, error);
    if (file_source_report(source, offset + size, error) != STATUS_OK)
        return STATUS_ERROR;
    return (size_t)got == size ? STATUS_OK
                               : error_set(error, "file %s ends too soon", source->name);
}

enum status file_source_verify(struct source *source, struct error *error)
{
    return file_source_report(source, UINT64_MAX, error) == STATUS_OK
               ? conclude((struct file_source *)source, error)
               : STATUS_ERROR;
}
