/* A file that bodies are appended to, each whole or not at all. */
#include "sink/target.h"

#include <fcntl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"
#include "codec/file_kind.h"
#include "paths/append_journal.h"
#include "sink/file_lock.h"
#include "wire/request.h"

struct file_target {
    struct target target;
    int fd;
    bool in_body;
    uint64_t start, size; /* of the file before this body, and as we last left it */
    struct journal_entry entry;
    struct file_position written; /* after the last write */
    bool takes_notes;             /* until the file system says that it has no attributes */
    bool lock_tells_size;
    struct file_lock lock;
    int lost_write; /* an errno that came when nobody was waiting for a reply */
};

static enum status repair(struct file_target *file, uint64_t size, struct error *error)
{
    file->size = journal_whole_size(file->fd, size);
    if (file->size < size) {
        if (ftruncate(file->fd, (off_t)file->size) != 0)
            return target_fail_write(&file->target, error);
        log_write(LOG_WARNING,
                  "removed %" PRIu64 " bytes that a killed server left unfinished in %s",
                  size - file->size, file->target.plan.path);
    }
    journal_clear(file->fd);
    return STATUS_OK;
}

static enum status refuse_truncated(const struct file_target *file, struct error *error)
{
    return error_set(error, "file %s was truncated during the unload", file->target.plan.path);
}

static enum status check_present(struct file_target *file, struct stat *status, struct error *error)
{
    if (fstat(file->fd, status) != 0)
        return target_fail_write(&file->target, error);
    if (status->st_nlink == 0)
        return error_set(error, "file %s was deleted during the unload", file->target.plan.path);
    if ((uint64_t)status->st_size < file->target.position.size)
        return refuse_truncated(file, error);
    return STATUS_OK;
}

/* Closing a copy of the descriptor has all the effects of close() on a network file system. Where
 * that ends an upload, errors wait for the real one. */
static void collect_lost_write(struct file_target *file)
{
    if (file->lost_write || file->target.uploads)
        return;
    int copy = fcntl(file->fd, F_DUPFD_CLOEXEC, 0);
    if ((copy >= 0 ? close(copy) : fdatasync(file->fd)) != 0)
        file->lost_write = errno;
}

/* Unlocking flushes too, but drops the errors, so they are collected first. */
static void end_lock(struct file_target *file)
{
    collect_lost_write(file);
    if (file->takes_notes)
        journal_clear(file->fd);
    file_lock_give_up(&file->lock);
}

static void on_lock_expired(void *owner)
{
    struct file_target *file = owner;
    if (!file->in_body)
        end_lock(file);
}

static enum status report_lost_write(const struct file_target *file, struct error *error)
{
    errno = file->lost_write;
    return file->lost_write ? target_fail_write(&file->target, error) : STATUS_OK;
}

static enum status begin_lock(struct file_target *file, struct error *error)
{
    if (!file_lock_take(&file->lock))
        return target_retry(&file->target);
    file->lock_tells_size = false;
    struct stat status;
    if (check_present(file, &status, error) != STATUS_OK)
        return STATUS_ERROR;
    if ((uint64_t)status.st_size == file->size)
        return STATUS_OK;
    if (file->size > 0)
        file_lock_note_rival(&file->lock);
    return repair(file, (uint64_t)status.st_size, error);
}

static enum status file_begin(struct target *target, struct error *error)
{
    struct file_target *file = (struct file_target *)target;
    if (!file->target.regular)
        return STATUS_OK;
    enum status status = report_lost_write(file, error);
    if (status == STATUS_OK && !file->lock.held)
        status = begin_lock(file, error);
    if (status != STATUS_OK)
        return status;
    /* Other programs append without the lock. Unlike fstat(), this makes NFS flush nothing. */
    off_t size = lseek(file->fd, 0, SEEK_END);
    if (size < 0)
        return target_fail_write(target, error);
    if ((uint64_t)size < target->position.size)
        return refuse_truncated(file, error);
    target->size = file->start = file->size = (uint64_t)size;
    file->in_body = true;
    return STATUS_OK;
}

static void record_in_journal(struct file_target *file, const uint8_t *data, size_t size, bool last)
{
    struct journal_entry *entry = &file->entry;
    if (file->size == file->start) {
        entry->start = file->start;
        entry->sample_size = (uint8_t)size_min(size, JOURNAL_SAMPLE_SIZE);
        memcpy(entry->sample, data, entry->sample_size);
    }
    entry->end = file->size + size;
    entry->last = last;
    /* An older note must not stay behind, or it could cut this body once that is whole. */
    if (journal_record(file->fd, entry))
        return;
    file->takes_notes = errno != ENOTSUP && !file->target.uploads;
    journal_clear(file->fd);
}

static enum status file_write(struct target *target, const uint8_t *data, size_t *size, bool last,
                              struct error *error)
{
    assert(!target->regular || ((struct file_target *)target)->in_body);
    struct file_target *file = (struct file_target *)target;
    if (file->takes_notes)
        record_in_journal(file, data, *size, last);
    if (target->regular && !file->takes_notes && !file->lock_tells_size) {
        journal_record_in_lock(file->fd, file->start);
        file->lock_tells_size = true;
    }
    ssize_t written = write(file->fd, data, *size);
    if (written < 0 && errno != EINTR)
        return errno == EAGAIN && !target->regular ? target_retry(target)
                                                   : target_fail_write(target, error);
    *size = written > 0 ? (size_t)written : 0;
    file->size += *size;
    if (*size > 0)
        file_position_advance(&file->written, file->size, data, *size);
    return STATUS_OK;
}

/* The body's note stays until the next replaces it: it says that a file of this size is whole. */
static enum status file_end(struct target *target, struct error *error)
{
    struct file_target *file = (struct file_target *)target;
    file->in_body = false;
    if (target->regular)
        target->position = file->written;
    if (file->lock.held && file_lock_is_due(&file->lock))
        end_lock(file);
    return report_lost_write(file, error);
}

static enum status file_confirm(struct target *target, struct error *error)
{
    struct file_target *file = (struct file_target *)target;
    struct stat status;
    if (!file->target.regular)
        return STATUS_OK;
    if (file->lock.held)
        end_lock(file);
    else
        collect_lost_write(file);
    return report_lost_write(file, error) == STATUS_OK ? check_present(file, &status, error)
                                                       : STATUS_ERROR;
}

/* Under -w the last segment gets its reply before the file is closed. */
static enum status file_flush(struct target *target, struct error *error)
{
    bool must_sync = target->uploads && target->plan.settings->close_wait > 0;
    return !must_sync || fdatasync(((struct file_target *)target)->fd) == 0 || errno == EINVAL
               ? STATUS_END
               : target_fail_write(target, error);
}

static enum status file_finish(struct target *target, struct error *error)
{
    struct file_target *file = (struct file_target *)target;
    if (file_confirm(target, error) != STATUS_OK)
        return STATUS_ERROR;
    int result = close(file->fd);
    file->fd = -1;
    return result == 0 ? STATUS_END : target_fail_write(target, error);
}

/* A compressed file of no bytes would fail every later load of its folder. */
static bool is_left_empty(const struct file_target *file)
{
    struct stat own, named;
    return file->target.failed && file->target.created && file->fd >= 0 &&
           (file->lock.held || target_lock(file->fd)) && fstat(file->fd, &own) == 0 &&
           own.st_size == 0 && lstat(file->target.plan.path, &named) == 0 &&
           named.st_ino == own.st_ino;
}

static void file_close(struct target *target)
{
    struct file_target *file = (struct file_target *)target;
    if (file->in_body && ftruncate(file->fd, (off_t)file->start) != 0)
        log_write(LOG_ERROR, "cannot take a partial body back out of %s: %s", target->plan.path,
                  strerror(errno));
    else if (file->in_body || (file->lock.held && file->entry.end > 0))
        journal_clear(file->fd);
    watch_stop(&file->lock.timer);
    bool is_empty = is_left_empty(file);
    /* Closing releases the lock, but it also uploads the file, deleted or not. */
    if (target->uploads)
        system_close(&file->fd);
    if (is_empty)
        unlink(target->plan.path);
    system_close(&file->fd);
}

static int open_output(struct target *target)
{
    const struct sink_plan *plan = &target->plan;
    int flags = O_APPEND | O_CREAT | O_CLOEXEC | O_NONBLOCK | O_NOCTTY;
    mode_t mode = (mode_t)plan->settings->file_mode;
    if (plan->settings->sync)
        flags |= O_SYNC;
    int fd = open(plan->path, flags | O_RDWR | O_EXCL, mode);
    if (fd >= 0) {
        fchmod(fd, mode); /* whatever the umask */
        target->created = true;
        return fd;
    }
    /* Reading serves only the checks on what is there. No link is a draft. */
    flags |= plan->record->in_draft ? O_NOFOLLOW : 0;
    fd = open(plan->path, flags | O_RDWR, mode);
    return fd < 0 && errno == EACCES ? open(plan->path, flags | O_WRONLY, mode) : fd;
}

/* Old clients show the cause of a failure only when it is the reply to their first request. */
static enum status check_room(struct file_target *file, uint64_t size, struct error *error)
{
    struct statvfs disk;
    struct rlimit limit;
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && size >= limit.rlim_cur)
        errno = EFBIG;
    else if (fstatvfs(file->fd, &disk) == 0 && disk.f_blocks > 0 && disk.f_bfree == 0)
        errno = ENOSPC;
    else
        return STATUS_OK;
    return target_fail_write(&file->target, error);
}

/* Rows appended to a file of another kind could never be read back. */
static enum status check_kind(struct file_target *file, const struct codec *codec,
                              struct error *error)
{
    const struct sink_plan *plan = &file->target.plan;
    uint8_t start[FILE_SIGNATURE_SIZE];
    ssize_t size = pread(file->fd, start, sizeof start, 0);
    if (size <= 0 || plan->settings->verbatim)
        return STATUS_OK;
    const struct file_kind *kind = file_kind_of(start, (size_t)size);
    /* Part of a signature is a first member that a kill has torn. */
    if (kind ? codec && kind->codec == codec
             : !codec || file_kind_needs_more(NULL, start, (size_t)size))
        return STATUS_OK;
    return error_refuse(error, 415, NULL, "cannot append %s rows to %s, which is %s",
                        codec ? codec->name : "plain", plan->path,
                        kind ? kind->name : "not compressed");
}

static enum status open_file(struct file_target *file, const struct codec *codec,
                             struct error *error)
{
    struct stat status;
    file->fd = open_output(&file->target);
    if (file->fd < 0 || fstat(file->fd, &status) != 0)
        return request_refuse_open(file->target.plan.path, error);
    file->target.regular = file->takes_notes = S_ISREG(status.st_mode);
    file_lock_begin(&file->lock, file->fd, on_lock_expired, file);
    file->target.size = (uint64_t)status.st_size;
    if (!file->target.regular)
        return STATUS_OK;
    file->target.uploads = system_is_on_fuse(file->fd);
    file_position_identify(&file->written, file->fd);
    file->target.position = file->written;
    return check_kind(file, codec, error) == STATUS_OK
               ? check_room(file, (uint64_t)status.st_size, error)
               : STATUS_ERROR;
}

struct target *file_target_open(const struct sink_plan *plan, const struct codec *codec,
                                struct error *error)
{
    static const struct target_methods METHODS = {file_begin, file_write,  file_end,  file_confirm,
                                                  file_flush, file_finish, file_close};
    struct file_target *file = target_create(sizeof *file, &METHODS, plan, error);
    if (!file)
        return NULL;
    if (open_file(file, codec, error) == STATUS_OK)
        return &file->target;
    file->target.failed = true;
    target_close(&file->target);
    return NULL;
}

int file_target_descriptor(const struct target *target)
{
    return ((const struct file_target *)target)->fd;
}
