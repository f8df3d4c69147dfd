#include "session/supply.h"

#include <stdlib.h>

#include "session/lane.h"

/* A lane with this much waiting to be dealt rests, which bounds the memory of long rows. */
#define LANE_BACKLOG (2 * MIB)

struct supply {
    struct supply_plan plan;
    char *text;
    struct common common;
    struct team team;
    struct lane *lanes[WORKER_LIMIT];
    size_t lane_count, next_on_loop;
    bool open, flowing, released;
    const struct lane *failed;

    TAILQ_HEAD(, tray) ready;
    struct tray *open_ended;
    size_t at_hand;
};

static void wake_lane(void *owner)
{
    struct lane *lane = owner;
    const struct supply *supply = lane->owner;
    if (lane->status == STATUS_WAIT)
        lane->status = STATUS_OK;
    supply->plan.wake(supply->plan.owner);
}

/* Takes over what a lane's steps have brought. */
static void collect(struct supply *supply, struct lane *lane)
{
    assert(!lane->job.out);
    struct activity *activity = supply->plan.activity;
    activity_count_source(activity, lane->context.bytes_read);
    for (size_t i = 0; i < lane->warning_count; i++)
        activity_warn(activity, i < lane->warnings.count ? lane->warnings.items[i]
                                                         : "(no memory for its text)");
    if (lane->warning_count > 0)
        string_list_free(&lane->warnings);
    lane->context.bytes_read = lane->warning_count = 0;
    supply->open |= lane->cutter != NULL;
    if (lane->status == STATUS_ERROR && !supply->failed)
        supply->failed = lane;
    struct tray *tray = lane->tray;
    if (!tray || !tray->ready || supply->failed)
        return;
    lane->tray = NULL;
    supply->flowing = true;
    supply->at_hand += tray->size;
    if (tray->open_ended)
        supply->open_ended = tray;
    else
        TAILQ_INSERT_TAIL(&supply->ready, tray, link);
}

/* Whether a lane that is not out could get further. If so, it has a tray. */
static bool make_ready(struct supply *supply, struct lane *lane)
{
    assert(!lane->job.out);
    if (lane->status != STATUS_OK && lane->changes == supply->common.roster.changes)
        return false;
    size_t backlog = 0;
    for (struct tray *tray = lane->trays; tray < lane->trays + LANE_TRAYS; tray++) {
        backlog += tray->ready && !tray->open_ended ? tray->size : 0;
        if (!lane->tray && !tray->ready)
            lane->tray = tray;
    }
    if (!lane->tray || backlog >= LANE_BACKLOG)
        return false;
    lane->changes = supply->common.roster.changes;
    lane->status = STATUS_OK;
    return true;
}

static enum status work(struct job *job)
{
    struct lane *lane = CONTAINER_OF(job, struct lane, job);
    bool opening = lane->seat == 0 && !lane->cutter;
    lane_step(lane);
    /* The request is accepted as soon as the first file is open. */
    bool has_news = lane->tray->ready || (opening && lane->cutter);
    return lane->status == STATUS_OK && !has_news && lane_suits_worker(lane) ? STATUS_OK
                                                                             : STATUS_END;
}

static void on_done(struct job *job);

static struct lane *add_lane(struct supply *supply)
{
    struct lane *lane = calloc(1, sizeof *lane);
    if (!lane)
        return NULL;
    lane_begin(lane, &supply->common, supply->lane_count, wake_lane);
    lane->job = (struct job){work, on_done, .team = &supply->team};
    lane->owner = supply;
    return supply->lanes[supply->lane_count++] = lane;
}

/* Without memory for another lane, the others do its work. */
static void widen(struct supply *supply)
{
    struct roster *roster = &supply->common.roster;
    if (supply->open && supply->lane_count < roster->seat_count &&
        (supply->flowing || supply->plan.query.transform) && roster_has_work(roster))
        while (supply->lane_count < roster->seat_count && add_lane(supply))
            continue;
}

static void send_out(struct supply *supply)
{
    widen(supply);
    for (size_t i = 0; i < supply->lane_count && !supply->failed; i++) {
        struct lane *lane = supply->lanes[i];
        if (!lane->job.out && lane_suits_worker(lane) && make_ready(supply, lane))
            job_start(&lane->job);
    }
}

static void destroy_if_idle(struct supply *supply)
{
    for (size_t i = 0; i < supply->lane_count; i++)
        if (supply->lanes[i]->job.out)
            return;
    for (size_t i = 0; i < supply->lane_count; i++)
        lane_free(supply->lanes[i]);
    headers_free(&supply->common.headers);
    roster_free(&supply->common.roster);
    paths_free(&supply->common.paths);
    settings_release(supply->plan.settings);
    free(supply->text);
    free(supply);
}

static enum status close_on_worker(struct job *job)
{
    lane_close(CONTAINER_OF(job, struct lane, job));
    return STATUS_END;
}

/* Even closing a file can hang on a dead mount. */
static void retire(struct lane *lane)
{
    if (lane->job.out) {
        job_cancel(&lane->job);
    } else if (lane->cutter && lane->status != STATUS_END && lane_suits_worker(lane)) {
        lane->job.step = close_on_worker;
        job_start(&lane->job);
    } else {
        lane_close(lane);
    }
}

static void on_done(struct job *job)
{
    struct lane *lane = CONTAINER_OF(job, struct lane, job);
    struct supply *supply = lane->owner;
    if (supply->released) {
        retire(lane);
        destroy_if_idle(supply);
        return;
    }
    activity_count_work(supply->plan.activity, job->work_seconds);
    collect(supply, lane);
    send_out(supply);
    supply->plan.wake(supply->plan.owner);
}

/* The lanes of the loop take turns, a tray or a wait at a time. */
static bool step_on_loop(struct supply *supply)
{
    for (size_t tried = 0; tried < supply->lane_count; tried++) {
        struct lane *lane = supply->lanes[supply->next_on_loop];
        bool steps = !lane->job.out && !lane_suits_worker(lane) && make_ready(supply, lane);
        if (steps) {
            lane_step(lane);
            collect(supply, lane);
        }
        if (!steps || !lane->tray)
            supply->next_on_loop = (supply->next_on_loop + 1) % supply->lane_count;
        if (steps)
            return true;
    }
    return false;
}

static bool has_ended(const struct supply *supply)
{
    for (size_t i = 0; i < supply->lane_count; i++)
        if (supply->lanes[i]->job.out || supply->lanes[i]->status != STATUS_END)
            return false;
    return true;
}

enum status supply_step(struct supply *supply, struct error *error)
{
    if (supply->failed) {
        *error = supply->failed->error;
        return STATUS_ERROR;
    }
    if (!TAILQ_EMPTY(&supply->ready))
        return STATUS_OK;
    send_out(supply);
    if (step_on_loop(supply))
        return STATUS_OK;
    if (!has_ended(supply))
        return STATUS_WAIT;
    if (!supply->open_ended)
        return STATUS_END;
    TAILQ_INSERT_TAIL(&supply->ready, supply->open_ended, link);
    supply->open_ended = NULL;
    return STATUS_OK;
}

const struct paths *supply_paths(const struct supply *supply)
{
    return supply->open ? &supply->common.paths : NULL;
}

const struct tray *supply_tray(const struct supply *supply)
{
    return TAILQ_FIRST(&supply->ready);
}

void supply_take(struct supply *supply, size_t count)
{
    struct tray *tray = TAILQ_FIRST(&supply->ready);
    supply->at_hand -= tray->size;
    tray_take(tray, count);
    supply->at_hand += tray->size;
    if (tray->ready)
        return;
    TAILQ_REMOVE(&supply->ready, tray, link);
    send_out(supply);
}

size_t supply_at_hand(const struct supply *supply)
{
    return supply->at_hand;
}

struct supply *supply_open(const struct supply_plan *plan, struct error *error)
{
    struct supply *supply = calloc(1, sizeof *supply);
    if (!supply) {
        error_no_memory(error);
        return NULL;
    }
    supply->plan = *plan;
    settings_hold(plan->settings);
    TAILQ_INIT(&supply->ready);
    supply->text = strdup(plan->query.text);
    if (!supply->text || !add_lane(supply)) {
        supply_release(supply);
        error_no_memory(error);
        return NULL;
    }
    struct path_query query = plan->query;
    query.text = supply->text;
    query.options = query.options ? supply->text + (query.options - plan->query.text) : NULL;
    struct common *common = &supply->common;
    paths_begin(&common->paths, &query);
    common->headers.lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    common->plan = (struct input_plan){
        .paths = &common->paths,
        .format = plan->table->rows,
        .terminator_named = plan->table->terminator_named,
        .header_row = plan->table->header_row,
        .verbatim = plan->settings->verbatim,
        .roster = &common->roster,
    };
    return supply;
}

void supply_release(struct supply *supply)
{
    if (!supply)
        return;
    supply->released = true;
    for (size_t i = 0; i < supply->lane_count; i++)
        retire(supply->lanes[i]);
    destroy_if_idle(supply);
}
