#include "sink/publish.h"

#include <fcntl.h>
#include <unistd.h>

#include "base/system.h"
#include "wire/request.h"

/* Each does one thing to a file, whose name in its role is `name`. */
typedef enum status file_action(const struct sink_plan *plan, const char *name,
                                struct error *error);

static enum status act(file_action *action, const struct sink_plan *plan, const char *path,
                       uint64_t number, enum series_role role, struct error *error)
{
    char *name = series_name(path, number, role);
    enum status status = name ? action(plan, name, error) : error_no_memory(error);
    free(name);
    return status;
}

static enum status vet(const struct sink_plan *plan, const char *name, struct error *error)
{
    if (plan->options->roll > 0 && plan->admit(plan->owner, name, error) != STATUS_OK)
        return STATUS_ERROR;
    return faccessat(AT_FDCWD, name, W_OK, AT_EACCESS) == 0 || errno == ENOENT
               ? STATUS_OK
               : request_refuse_open(name, error);
}

static enum status remove_file(const struct sink_plan *plan, const char *name, struct error *error)
{
    (void)plan;
    return unlink(name) == 0 || errno == ENOENT ? STATUS_OK : request_refuse_open(name, error);
}

static enum status remove_old(const struct sink_plan *plan, const char *name, struct error *error)
{
    return vet(plan, name, error) == STATUS_OK ? remove_file(plan, name, error) : STATUS_ERROR;
}

static enum status create_empty(const struct sink_plan *plan, const char *name, struct error *error)
{
    int fd = open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, (mode_t)plan->settings->file_mode);
    bool good = fd >= 0 ? close(fd) == 0 : errno == EEXIST;
    return good ? STATUS_OK : request_refuse_open(name, error);
}

/* A load that was listing the folder meanwhile may have missed some of the new files. */
static enum status stamp(const struct sink_plan *plan, const char *name, struct error *error)
{
    (void)plan;
    struct participants participants;
    participants_read(name, &participants);
    participants.published_at = (uint64_t)(system_wall_time() * 1e6);
    return participants_write(name, &participants) ? STATUS_OK : request_refuse_open(name, error);
}

enum status publication_prepare(struct series_listing *listing, const struct sink_plan *plan,
                                const char *path, struct error *error)
{
    uint64_t number;
    if (series_take(&listing->finals, &number))
        return act(vet, plan, path, number, SERIES_FINAL, error);
    if (series_take(&listing->drafts, &number))
        return act(remove_file, plan, path, number, SERIES_DRAFT, error);
    /* With no old file left, there is nothing to mix. */
    bool stale = plan->options->roll > 0 && !plan->record->in_draft;
    return !stale || act(remove_file, plan, path, 1, SERIES_BUSY, error) == STATUS_OK
               ? STATUS_END
               : STATUS_ERROR;
}

static enum status rename_draft(const char *path, uint64_t number, struct error *error)
{
    char *draft = series_name(path, number, SERIES_DRAFT),
         *name = series_name(path, number, SERIES_FINAL);
    enum status status = !draft || !name            ? error_no_memory(error)
                         : rename(draft, name) == 0 ? STATUS_OK
                                                    : request_refuse_open(name, error);
    free(draft);
    free(name);
    return status;
}

static enum status step_numbered(struct publication *publication, struct series_listing *listing,
                                 const struct sink_plan *plan, const char *path,
                                 struct error *error)
{
    uint64_t last = listing->drafts.highest, number;
    if (publication->renamed == 0 && (last == 0 || series_count(&listing->drafts) < last))
        return record_refuse_lost(plan->path, error);
    if (publication->renamed == 0 &&
        act(create_empty, plan, path, 1, SERIES_BUSY, error) != STATUS_OK)
        return STATUS_ERROR;
    if (publication->renamed < last)
        return rename_draft(path, ++publication->renamed, error);
    if (series_take(&listing->finals, &number))
        return number > last ? act(remove_old, plan, path, number, SERIES_FINAL, error) : STATUS_OK;
    return act(stamp, plan, path, 1, SERIES_FINAL, error) == STATUS_OK &&
                   act(remove_file, plan, path, 1, SERIES_BUSY, error) == STATUS_OK
               ? STATUS_END
               : STATUS_ERROR;
}

enum status publication_step(struct publication *publication, struct series_listing *listing,
                             const struct sink_plan *plan, const char *path, struct error *error)
{
    if (plan->options->roll > 0)
        return step_numbered(publication, listing, plan, path, error);
    return rename_draft(path, 0, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
}
