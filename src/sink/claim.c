#include "sink/claim.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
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

static bool rolls(const struct claim *claim)
{
    return claim->plan->options->roll > 0;
}

static bool is_owner(const struct claim *claim)
{
    return claim->plan->options->mode > MODE_APPEND;
}

static uint64_t first_number(const struct claim *claim)
{
    return rolls(claim);
}

char *claim_name(const struct claim *claim, uint64_t number)
{
    return series_name(claim->path, number,
                       claim->plan->record->in_draft ? SERIES_DRAFT : SERIES_FINAL);
}

enum status claim_open(struct claim *claim, const struct sink_plan *plan, struct error *error)
{
    claim->plan = plan;
    claim->folder.lock = -1;
    if (plan->options->mode == MODE_REPLACE && !rolls(claim))
        claim->path = realpath(plan->path, NULL);
    if (!claim->path && !(claim->path = strdup(plan->path)))
        return error_no_memory(error);
    return folder_make(&claim->folder, plan, error);
}

enum owner { OWNER_OTHER, OWNER_THIS_QUERY, OWNER_DOUBTFUL };

/* Whose a file with our id is, for a query that has not opened it yet. Only the ambiguous cases
 * depend on time, and in those either guess could lose rows. */
static enum owner judge_owner(const struct claim *claim, const char *name, struct query_mark mark,
                              bool is_draft, int segment)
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
    if (age >= MARK_SECONDS || mark_equals(mark, claim->plan->record->earlier_mark))
        return OWNER_OTHER;
    if (!has_participants)
        return mark.round >= claim->plan->earlier_queries && written >= system_start_time()
                   ? OWNER_THIS_QUERY
                   : OWNER_OTHER;
    /* A draft that a dead server was at work on would never be published. */
    if (!is_repeated)
        return written >= system_start_time() - (is_draft ? 0 : RETRY_SECONDS) ? OWNER_THIS_QUERY
                                                                               : OWNER_DOUBTFUL;
    /* A server may have been killed before it could answer this very segment. */
    bool may_be_retry = participants.servers_at_work > 0 && age < RETRY_SECONDS &&
                        claim->plan->earlier_queries == 0;
    return may_be_retry && participants_count(&participants) > 1 ? OWNER_DOUBTFUL : OWNER_OTHER;
}

static enum status refuse_doubtful(const struct claim *claim, struct error *error)
{
    return error_refuse(error, 409, NULL,
                        "file %s was begun by a query with the same ids, before a restart; run "
                        "this one again",
                        claim->plan->path);
}

/* OK if the first file in this role is the query's, which then takes it for that. Else END. */
static enum status find_own(struct claim *claim, enum series_role role, int segment,
                            struct error *error)
{
    struct unload_record *record = claim->plan->record;
    char *name = series_name(claim->path, first_number(claim), role);
    if (!name)
        return error_no_memory(error);
    struct query_mark mark = mark_read(name);
    enum owner owner = mark.id != claim->plan->query_id ? OWNER_OTHER
                       : !record->opened
                           ? judge_owner(claim, name, mark, role == SERIES_DRAFT, segment)
                       : mark_equals(mark, record->mark) ? OWNER_THIS_QUERY
                                                         : OWNER_OTHER;
    free(name);
    if (owner == OWNER_DOUBTFUL)
        return refuse_doubtful(claim, error);
    if (owner == OWNER_THIS_QUERY) {
        record->mark = mark;
        record->in_draft = role == SERIES_DRAFT;
    }
    return owner == OWNER_THIS_QUERY ? STATUS_OK : STATUS_END;
}

/* OK if the query has files, and END if it is yet to make them. */
static enum status locate(struct claim *claim, int segment, struct error *error)
{
    struct unload_record *record = claim->plan->record;
    if (record->opened && record->mark.id == 0) /* the file system keeps no marks */
        return STATUS_OK;
    enum status status = find_own(claim, SERIES_DRAFT, segment, error);
    if (status == STATUS_END)
        status = find_own(claim, SERIES_FINAL, segment, error);
    return status == STATUS_END && record->opened ? record_refuse_lost(claim->plan->path, error)
                                                  : status;
}

static enum status count_files(const struct claim *claim, struct error *error)
{
    const struct unload_record *record = claim->plan->record;
    struct series_numbers numbers =
        record->in_draft ? claim->listing.drafts : claim->listing.finals;
    uint64_t missing = record->number - record->first_number + 1;
    for (uint64_t number; series_take(&numbers, &number);)
        missing -= number >= record->first_number && number <= record->number;
    return missing > 0 ? record_refuse_lost(claim->plan->path, error) : STATUS_OK;
}

/* Whether the files still hold what the query wrote before it closed them. */
static enum status verify(const struct claim *claim, struct error *error)
{
    const struct unload_record *record = claim->plan->record;
    if (record->position.inode == 0)
        return STATUS_OK;
    if (count_files(claim, error) != STATUS_OK)
        return STATUS_ERROR;
    char *name = claim_name(claim, record->number);
    enum status status =
        name ? file_position_verify(&record->position, name, error) : error_no_memory(error);
    free(name);
    return status;
}

static enum status begin_afresh(struct claim *claim, struct error *error)
{
    uint64_t number;
    claim->plan->record->mark =
        (struct query_mark){claim->plan->query_id, (uint64_t)(system_wall_time() * 1e6)};
    claim->is_fresh = true;
    claim->number = first_number(claim);
    claim->plan->record->in_draft = series_count(&claim->listing.finals) > 0;
    claim->phase = CLAIM_CLEARING;
    if (claim->plan->options->mode == MODE_REPLACE || !series_take(&claim->listing.finals, &number))
        return STATUS_OK;
    char *name = series_name(claim->path, number, SERIES_FINAL);
    error_refuse(error, 409, NULL, "file %s exists already (mode=new)", name ? name : claim->path);
    free(name);
    return STATUS_ERROR;
}

/* Once the folder is listed. */
static enum status choose_file(struct claim *claim, int segment, struct error *error)
{
    enum status status = is_owner(claim) ? locate(claim, segment, error) : STATUS_OK;
    if (status != STATUS_OK)
        return status == STATUS_END ? begin_afresh(claim, error) : status;
    const struct series_listing *listing = &claim->listing;
    uint64_t highest = (claim->plan->record->in_draft ? listing->drafts : listing->finals).highest;
    claim->number = highest > 0 ? highest : first_number(claim);
    return verify(claim, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
}

static enum status lock(struct claim *claim, struct error *error)
{
    enum status status = is_owner(claim) || rolls(claim)
                             ? folder_lock(&claim->folder, claim->path, error)
                             : STATUS_OK;
    if (status == STATUS_OK)
        claim->phase = CLAIM_LISTING;
    return status;
}

static void unlock(struct claim *claim)
{
    series_listing_free(&claim->listing);
    folder_unlock(&claim->folder);
    claim->phase = CLAIM_IDLE;
    claim->is_fresh = false;
}

enum status claim_join(struct claim *claim, int segment, bool has_file_open, struct error *error)
{
    if (claim->phase == CLAIM_IDLE)
        return lock(claim, error);
    if (claim->phase == CLAIM_CLEARING)
        return publication_prepare(&claim->listing, claim->plan, claim->path, error);
    if (has_file_open)
        return !is_owner(claim) || locate(claim, segment, error) == STATUS_OK ? STATUS_END
                                                                              : STATUS_ERROR;
    enum status status = series_list(&claim->listing, claim->path, rolls(claim), error);
    return status == STATUS_END ? choose_file(claim, segment, error) : status;
}

static bool has_been_silent(const struct claim *claim)
{
    struct stat status;
    char *name = claim_name(claim, claim->number);
    bool silent = name && stat(name, &status) == 0 &&
                  system_wall_time() - system_seconds(status.st_mtim) > RETRY_SECONDS;
    free(name);
    return silent;
}

static enum status enrol(struct claim *claim, const char *first, int segment, struct error *error)
{
    const struct sink_plan *plan = claim->plan;
    struct unload_record *record = plan->record;
    struct participants participants;
    participants_read(first, &participants);
    if (segment != NO_SEGMENT && participants_have(&participants, segment))
        return refuse_doubtful(claim, error);
    if (segment != NO_SEGMENT)
        participants_add(&participants, segment);
    if (segment != NO_SEGMENT && participants.servers_at_work == 0 && has_been_silent(claim))
        participants.resumed_at = (uint64_t)system_wall_time();
    participants.statement = plan->statement;
    participants.segment_count = (uint64_t)plan->segment_count;
    participants.servers_at_work += !record->at_work;
    if (!participants_write(first, &participants))
        return request_refuse_open(first, error);
    record->mark = mark_read(first);
    return STATUS_OK;
}

enum status claim_end_join(struct claim *claim, int segment, struct error *error)
{
    struct unload_record *record = claim->plan->record;
    enum status status = STATUS_OK;
    if (is_owner(claim)) {
        char *first = claim_name(claim, first_number(claim));
        status = first ? enrol(claim, first, segment, error) : error_no_memory(error);
        free(first);
    }
    record->owns = is_owner(claim);
    record->at_work |= status == STATUS_OK;
    unlock(claim);
    return status;
}

static void copy_ownership(const struct claim *claim, const char *draft)
{
    struct stat old;
    char *name = series_name(claim->path, first_number(claim), SERIES_FINAL);
    if (name && stat(name, &old) == 0) {
        if (chown(draft, old.st_uid, old.st_gid) != 0)
            (void)!chown(draft, (uid_t)-1, old.st_gid);
        chmod(draft, old.st_mode & 0777);
    }
    free(name);
}

enum status claim_adopt(const struct claim *claim, uint64_t number, const char *name,
                        struct error *error)
{
    const struct unload_record *record = claim->plan->record;
    struct query_mark mark = record->mark;
    /* Loads tell the generations of a series apart by it, so an append hands it on. */
    if (!is_owner(claim) && number > 1) {
        char *first = claim_name(claim, 1);
        mark = first ? mark_read(first) : mark;
        free(first);
    }
    if (mark.id != 0 && !mark_write(name, mark))
        return request_refuse_open(name, error);
    if (claim->is_fresh && record->in_draft)
        copy_ownership(claim, name);
    return STATUS_OK;
}

/* OK if no other server is still at work. Else END. */
static enum status sign_off(struct claim *claim, struct error *error)
{
    struct participants participants;
    char *first = claim_name(claim, first_number(claim));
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
static enum status conclude(struct claim *claim, struct error *error)
{
    const struct unload_record *record = claim->plan->record;
    if ((is_owner(claim) && locate(claim, NO_SEGMENT, error) != STATUS_OK) ||
        (record->in_draft && verify(claim, error) != STATUS_OK) ||
        (rolls(claim) && count_files(claim, error) != STATUS_OK))
        return STATUS_ERROR;
    enum status status = is_owner(claim) ? sign_off(claim, error) : STATUS_END;
    if (status != STATUS_OK || !record->in_draft)
        return status == STATUS_ERROR ? status : STATUS_END;
    claim->publication = (struct publication){0};
    claim->phase = CLAIM_PUBLISHING;
    return STATUS_OK;
}

static enum status step_to_leave(struct claim *claim, struct error *error)
{
    struct unload_record *record = claim->plan->record;
    enum status status;
    switch (claim->phase) {
    case CLAIM_IDLE:
        return (is_owner(claim) || rolls(claim)) && record->at_work ? lock(claim, error)
                                                                    : STATUS_END;
    case CLAIM_PUBLISHING:
        status =
            publication_step(&claim->publication, &claim->listing, claim->plan, claim->path, error);
        record->in_draft = status != STATUS_END;
        return status;
    default:
        status = series_list(&claim->listing, claim->path, rolls(claim), error);
        return status == STATUS_END ? conclude(claim, error) : status;
    }
}

enum status claim_leave(struct claim *claim, struct error *error)
{
    enum status status = step_to_leave(claim, error);
    if (status == STATUS_END) {
        claim->plan->record->at_work = false;
        unlock(claim);
    }
    return status;
}

/* Without marks, a draft that is no longer as the query left it may be another's by now. */
static bool has_own_drafts(const struct claim *claim)
{
    const struct unload_record *record = claim->plan->record;
    struct error unused;
    bool marked = record->mark.id != 0;
    char *name = claim_name(claim, marked ? first_number(claim) : record->number);
    bool own =
        name && (marked ? mark_equals(mark_read(name), record->mark)
                        : file_position_verify(&record->position, name, &unused) == STATUS_OK);
    free(name);
    return own;
}

/* A publication that has begun keeps the rest of its drafts, since the old files are partly gone.
 */
static void discard_drafts(const struct claim *claim)
{
    if (!claim->plan->record->in_draft || claim->publication.renamed > 0 || !has_own_drafts(claim))
        return;
    bool removed = true;
    for (uint64_t number = first_number(claim); removed && number < DISCARD_LIMIT; number++) {
        char *name = claim_name(claim, number);
        removed = name && unlink(name) == 0 && rolls(claim);
        free(name);
    }
}

void claim_close(struct claim *claim, bool failed)
{
    if (!claim->plan)
        return;
    if (failed && claim->path) {
        discard_drafts(claim);
        folder_unmake(&claim->folder, claim->plan->path);
    }
    unlock(claim);
    free(claim->path);
}
