#include "sink/output_files.h"

#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "wire/request.h"

/* A mark lasts as long as sessions are remembered. A segment retries a request for the other. */
static const double MARK_SECONDS = 24 * 60 * 60, RETRY_SECONDS = 300;
/* For this long, a segment that joined after a long silence may have been the first of a new query.
 */
static const double RESUMED_SECONDS = 60 * 60;
/* More drafts than this are left to the next query, which removes them in steps. */
enum { DISCARD_LIMIT = 500 };

static bool rolls(const struct output_files *files)
{
    return files->plan->options->roll > 0;
}

static bool is_owner(const struct output_files *files)
{
    return files->plan->options->mode > MODE_APPEND;
}

static uint64_t first_number(const struct output_files *files)
{
    return rolls(files);
}

char *output_files_name(const struct output_files *files, uint64_t number)
{
    return series_name(files->path, number,
                       files->plan->record->in_draft ? SERIES_DRAFT : SERIES_FINAL);
}

enum status output_files_open(struct output_files *files, const struct sink_plan *plan,
                              struct error *error)
{
    files->plan = plan;
    files->folder.lock = -1;
    if (plan->options->mode == MODE_REPLACE && !rolls(files))
        files->path = realpath(plan->path, NULL);
    if (!files->path && !(files->path = strdup(plan->path)))
        return error_no_memory(error);
    return folder_make(&files->folder, plan, error);
}

enum owner { OWNER_OTHER, OWNER_THIS_QUERY, OWNER_DOUBTFUL };

/* Whose a file with our id is, for a query that has not opened it yet. Only the ambiguous cases
 * depend on time, and in those either guess could lose rows. */
static enum owner judge_owner(const struct output_files *files, const char *name,
                              struct query_mark mark, bool is_draft, int segment)
{
    struct stat status;
    struct participants participants;
    if (stat(name, &status) != 0)
        return OWNER_OTHER;
    double written = system_seconds(status.st_mtim), age = system_wall_time() - written;
    bool has_participants = participants_read(name, &participants);
    bool is_repeated = participants_have(&participants, segment);
    if (is_repeated && system_wall_time() - (double)participants.resumed_at < RESUMED_SECONDS)
        return OWNER_DOUBTFUL;
    if (age >= MARK_SECONDS || mark_equals(mark, files->plan->record->earlier_mark))
        return OWNER_OTHER;
    if (!has_participants)
        return mark.round >= files->plan->earlier_queries && written >= system_start_time()
                   ? OWNER_THIS_QUERY
                   : OWNER_OTHER;
    /* A draft that a dead server was at work on would never be published. */
    if (!is_repeated)
        return written >= system_start_time() - (is_draft ? 0 : RETRY_SECONDS) ? OWNER_THIS_QUERY
                                                                               : OWNER_DOUBTFUL;
    /* A server may have been killed before it could answer this very segment. */
    bool may_be_retry = participants.servers_at_work > 0 && age < RETRY_SECONDS &&
                        files->plan->earlier_queries == 0;
    return may_be_retry && participants_count(&participants) > 1 ? OWNER_DOUBTFUL : OWNER_OTHER;
}

static enum status refuse_doubtful(const struct output_files *files, struct error *error)
{
    return error_refuse(error, 409, NULL,
                        "file %s was begun by a query with the same ids, before a restart; run "
                        "this one again",
                        files->plan->path);
}

/* OK if the first file in this role is the query's, which then takes it for that. Else END. */
static enum status find_own(struct output_files *files, enum series_role role, int segment,
                            struct error *error)
{
    struct unload_record *record = files->plan->record;
    char *name = series_name(files->path, first_number(files), role);
    if (!name)
        return error_no_memory(error);
    struct query_mark mark = mark_read(name);
    enum owner owner = mark.id != files->plan->query_id ? OWNER_OTHER
                       : !record->opened
                           ? judge_owner(files, name, mark, role == SERIES_DRAFT, segment)
                       : mark_equals(mark, record->mark) ? OWNER_THIS_QUERY
                                                         : OWNER_OTHER;
    free(name);
    if (owner == OWNER_DOUBTFUL)
        return refuse_doubtful(files, error);
    if (owner == OWNER_THIS_QUERY) {
        record->mark = mark;
        record->in_draft = role == SERIES_DRAFT;
    }
    return owner == OWNER_THIS_QUERY ? STATUS_OK : STATUS_END;
}

/* OK if the query has files, and END if it is yet to make them. */
static enum status locate(struct output_files *files, int segment, struct error *error)
{
    struct unload_record *record = files->plan->record;
    if (record->opened && record->mark.id == 0) /* the file system keeps no marks */
        return STATUS_OK;
    enum status status = find_own(files, SERIES_DRAFT, segment, error);
    if (status == STATUS_END)
        status = find_own(files, SERIES_FINAL, segment, error);
    return status == STATUS_END && record->opened ? record_refuse_lost(files->plan->path, error)
                                                  : status;
}

static enum status count_files(const struct output_files *files, struct error *error)
{
    const struct unload_record *record = files->plan->record;
    struct series_numbers numbers =
        record->in_draft ? files->listing.drafts : files->listing.finals;
    uint64_t missing = record->number - record->first_number + 1;
    for (uint64_t number; series_take(&numbers, &number);)
        missing -= number >= record->first_number && number <= record->number;
    return missing > 0 ? record_refuse_lost(files->plan->path, error) : STATUS_OK;
}

/* Whether the files still hold what the query wrote before it closed them. */
static enum status verify(const struct output_files *files, struct error *error)
{
    const struct unload_record *record = files->plan->record;
    if (record->position.inode == 0)
        return STATUS_OK;
    if (count_files(files, error) != STATUS_OK)
        return STATUS_ERROR;
    char *name = output_files_name(files, record->number);
    enum status status =
        name ? file_position_verify(&record->position, name, error) : error_no_memory(error);
    free(name);
    return status;
}

static enum status begin_afresh(struct output_files *files, struct error *error)
{
    uint64_t number;
    files->plan->record->mark =
        (struct query_mark){files->plan->query_id, (uint64_t)(system_wall_time() * 1e6)};
    files->is_fresh = true;
    files->number = first_number(files);
    files->plan->record->in_draft = series_count(&files->listing.finals) > 0;
    files->phase = FILES_CLEARING;
    if (files->plan->options->mode == MODE_REPLACE || !series_take(&files->listing.finals, &number))
        return STATUS_OK;
    char *name = series_name(files->path, number, SERIES_FINAL);
    error_refuse(error, 409, NULL, "file %s exists already (mode=new)", name ? name : files->path);
    free(name);
    return STATUS_ERROR;
}

/* Once the folder is listed. */
static enum status choose_file(struct output_files *files, int segment, struct error *error)
{
    enum status status = is_owner(files) ? locate(files, segment, error) : STATUS_OK;
    if (status != STATUS_OK)
        return status == STATUS_END ? begin_afresh(files, error) : status;
    const struct series_listing *listing = &files->listing;
    uint64_t highest = (files->plan->record->in_draft ? listing->drafts : listing->finals).highest;
    files->number = highest > 0 ? highest : first_number(files);
    return verify(files, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
}

static enum status lock(struct output_files *files, struct error *error)
{
    enum status status = is_owner(files) || rolls(files)
                             ? folder_lock(&files->folder, files->path, error)
                             : STATUS_OK;
    if (status == STATUS_OK)
        files->phase = FILES_LISTING;
    return status;
}

static void unlock(struct output_files *files)
{
    series_listing_free(&files->listing);
    folder_unlock(&files->folder);
    files->phase = FILES_IDLE;
    files->is_fresh = false;
}

enum status output_files_join(struct output_files *files, int segment, bool has_file_open,
                              struct error *error)
{
    if (files->phase == FILES_IDLE)
        return lock(files, error);
    if (files->phase == FILES_CLEARING)
        return publication_prepare(&files->listing, files->plan, files->path, error);
    if (has_file_open)
        return !is_owner(files) || locate(files, segment, error) == STATUS_OK ? STATUS_END
                                                                              : STATUS_ERROR;
    enum status status = series_list(&files->listing, files->path, rolls(files), error);
    return status == STATUS_END ? choose_file(files, segment, error) : status;
}

static bool has_been_silent(const struct output_files *files)
{
    struct stat status;
    char *name = output_files_name(files, files->number);
    bool silent = name && stat(name, &status) == 0 &&
                  system_wall_time() - system_seconds(status.st_mtim) > RETRY_SECONDS;
    free(name);
    return silent;
}

static enum status enrol(struct output_files *files, const char *first, int segment,
                         struct error *error)
{
    const struct sink_plan *plan = files->plan;
    struct unload_record *record = plan->record;
    struct participants participants;
    participants_read(first, &participants);
    if (segment != NO_SEGMENT && participants_have(&participants, segment))
        return refuse_doubtful(files, error);
    if (segment != NO_SEGMENT)
        participants_add(&participants, segment);
    if (segment != NO_SEGMENT && participants.servers_at_work == 0 && has_been_silent(files))
        participants.resumed_at = (uint64_t)system_wall_time();
    participants.statement = plan->statement;
    participants.segment_count = (uint64_t)plan->segment_count;
    participants.servers_at_work += !record->at_work;
    if (!participants_write(first, &participants))
        return request_refuse_open(first, error);
    record->mark = mark_read(first);
    return STATUS_OK;
}

enum status output_files_end_join(struct output_files *files, int segment, struct error *error)
{
    struct unload_record *record = files->plan->record;
    enum status status = STATUS_OK;
    if (is_owner(files)) {
        char *first = output_files_name(files, first_number(files));
        status = first ? enrol(files, first, segment, error) : error_no_memory(error);
        free(first);
    }
    record->owns = is_owner(files);
    record->at_work |= status == STATUS_OK;
    unlock(files);
    return status;
}

static void copy_ownership(const struct output_files *files, const char *draft)
{
    struct stat old;
    char *name = series_name(files->path, first_number(files), SERIES_FINAL);
    if (name && stat(name, &old) == 0) {
        if (chown(draft, old.st_uid, old.st_gid) != 0)
            (void)!chown(draft, (uid_t)-1, old.st_gid);
        chmod(draft, old.st_mode & 0777);
    }
    free(name);
}

enum status output_files_adopt(const struct output_files *files, uint64_t number, const char *name,
                               struct error *error)
{
    const struct unload_record *record = files->plan->record;
    struct query_mark mark = record->mark;
    /* Loads tell the generations of a series apart by it, so an append hands it on. */
    if (!is_owner(files) && number > 1) {
        char *first = output_files_name(files, 1);
        mark = first ? mark_read(first) : mark;
        free(first);
    }
    if (mark.id != 0 && !mark_write(name, mark))
        return request_refuse_open(name, error);
    if (files->is_fresh && record->in_draft)
        copy_ownership(files, name);
    return STATUS_OK;
}

/* OK if no other server is still at work. Else END. */
static enum status sign_off(struct output_files *files, struct error *error)
{
    struct participants participants;
    char *first = output_files_name(files, first_number(files));
    if (!first)
        return error_no_memory(error);
    participants_read(first, &participants);
    participants.servers_at_work -= participants.servers_at_work > 0;
    enum status status = !participants_write(first, &participants)
                             ? request_refuse_open(first, error)
                         : participants.servers_at_work > 0 ? STATUS_END
                                                            : STATUS_OK;
    free(first);
    return status;
}

/* Once the folder is listed, if it needs to be. */
static enum status conclude(struct output_files *files, struct error *error)
{
    const struct unload_record *record = files->plan->record;
    if ((is_owner(files) && locate(files, NO_SEGMENT, error) != STATUS_OK) ||
        (record->in_draft && verify(files, error) != STATUS_OK) ||
        (rolls(files) && count_files(files, error) != STATUS_OK))
        return STATUS_ERROR;
    enum status status = is_owner(files) ? sign_off(files, error) : STATUS_END;
    if (status != STATUS_OK || !record->in_draft)
        return status == STATUS_ERROR ? status : STATUS_END;
    files->publication = (struct publication){0};
    files->phase = FILES_PUBLISHING;
    return STATUS_OK;
}

static enum status step_to_leave(struct output_files *files, struct error *error)
{
    struct unload_record *record = files->plan->record;
    enum status status;
    switch (files->phase) {
    case FILES_IDLE:
        return (is_owner(files) || rolls(files)) && record->at_work ? lock(files, error)
                                                                    : STATUS_END;
    case FILES_PUBLISHING:
        status =
            publication_step(&files->publication, &files->listing, files->plan, files->path, error);
        record->in_draft = status != STATUS_END;
        return status;
    default:
        status = series_list(&files->listing, files->path, rolls(files), error);
        return status == STATUS_END ? conclude(files, error) : status;
    }
}

enum status output_files_leave(struct output_files *files, struct error *error)
{
    enum status status = step_to_leave(files, error);
    if (status == STATUS_END) {
        files->plan->record->at_work = false;
        unlock(files);
    }
    return status;
}

/* Without marks, a draft that is no longer as the query left it may be another's by now. */
static bool has_own_drafts(const struct output_files *files)
{
    const struct unload_record *record = files->plan->record;
    struct error unused;
    bool marked = record->mark.id != 0;
    char *name = output_files_name(files, marked ? first_number(files) : record->number);
    bool own =
        name && (marked ? mark_equals(mark_read(name), record->mark)
                        : file_position_verify(&record->position, name, &unused) == STATUS_OK);
    free(name);
    return own;
}

/* A publication that has begun keeps the rest of its drafts, since the old files are partly gone.
 */
static void discard_drafts(const struct output_files *files)
{
    if (!files->plan->record->in_draft || files->publication.renamed > 0 || !has_own_drafts(files))
        return;
    bool removed = true;
    for (uint64_t number = first_number(files); removed && number < DISCARD_LIMIT; number++) {
        char *name = output_files_name(files, number);
        removed = name && unlink(name) == 0 && rolls(files);
        free(name);
    }
}

void output_files_close(struct output_files *files, bool failed)
{
    if (!files->plan)
        return;
    if (failed && files->path) {
        discard_drafts(files);
        folder_unmake(&files->folder, files->plan->path);
    }
    unlock(files);
    free(files->path);
}
