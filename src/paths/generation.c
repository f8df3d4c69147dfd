#include "paths/generation.h"

#include <unistd.h>

#include "base/system.h"
#include "paths/series.h"

/* A restarted cluster uses its ids again, and no scan begins this long after its query's last
 * write. */
static const double STATEMENT_SECONDS = 60 * 60;

struct query_mark generation_of(const char *path)
{
    return series_has(path) ? mark_read(path) : (struct query_mark){0};
}

enum status generation_check_before(const char *path, struct error *error)
{
    if (!series_has(path))
        return STATUS_OK;
    char *busy = series_busy_name(path);
    enum status status = busy ? STATUS_OK : error_no_memory(error);
    if (busy && access(busy, F_OK) == 0)
        status =
            error_refuse(error, 409, NULL,
                         "file %s is being replaced by an unload; if that was stopped, old and "
                         "new files are mixed, so run it again or remove %s",
                         path, busy);
    free(busy);
    return status;
}

/* Other programs rename a file when it is complete, and it stands alone. */
static bool was_replaced(const struct paths *paths, size_t index, int fd, const struct stat *status)
{
    const struct listed_file *listed = &paths->listed[index];
    bool moved = status->st_ino != listed->inode;
    /* Mounts of object stores number a file anew when their cache forgets it. */
    if (moved && system_is_on_fuse(fd))
        moved = (uint64_t)status->st_size != listed->size;
    if (series_has(paths->files.items[index]))
        return moved || !mark_equals(mark_read_open(fd), listed->mark);
    return moved && mark_read_open(fd).id != 0;
}

enum status generation_check_opened(const struct paths *paths, size_t index, int fd,
                                    const struct stat *status, struct error *error)
{
    const char *path = paths->files.items[index];
    struct participants unload;
    bool marked = participants_read_open(fd, &unload);
    double now = system_wall_time(), published = (double)unload.published_at / 1e6;
    if (was_replaced(paths, index, fd, status) || (published > paths->started && published <= now))
        return error_set(error, "file %s was replaced by an unload before it was read", path);
    if (marked && unload.statement != 0 && unload.statement == paths->query.statement &&
        (unload.servers_at_work > 0 || participants_count(&unload) < unload.segment_count) &&
        now - system_seconds(status->st_mtim) < STATEMENT_SECONDS)
        return error_refuse(error, 409, NULL,
                            "file %s holds the rows that this very query has unloaded, and no "
                            "older ones",
                            path);
    return STATUS_OK;
}
