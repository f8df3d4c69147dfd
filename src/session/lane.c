#include "session/lane.h"

#include <stdlib.h>

#include "base/loop.h"
#include "session/activity.h"
#include "source/listing.h"

static void keep_warning(void *owner, const char *text)
{
    struct lane *lane = owner;
    lane->warning_count++;
    if (lane->warnings.count <= ACTIVITY_WARNING_LIMIT)
        (void)!string_list_add(&lane->warnings, strdup(text));
}

void lane_begin(struct lane *lane, struct common *common, size_t seat, void (*wake)(void *lane))
{
    lane->common = common;
    lane->seat = seat;
    lane->context = (struct source_context){
        wake, keep_warning, lane, .may_wait = common->listed && common->paths.query.transform};
}

static size_t count_seats(const struct common *common)
{
    const struct path_query *query = &common->paths.query;
    /* With --verbatim one file may go on in the next. */
    if (query->purpose == PATHS_SAMPLE || common->plan.verbatim)
        return 1;
    if (query->transform)
        return (size_t)query->transform->jobs;
    /* Pipes may be written in turn. */
    if (query->settings->workers == 0 || common->paths.streams)
        return 1;
    /* None to spare: two decoders that take turns on a core push each other out of its cache. */
    return (size_t)query->settings->workers;
}

static enum status list(struct lane *lane)
{
    struct common *common = lane->common;
    struct paths *paths = &common->paths;
    enum status status = paths_step(paths, &lane->error);
    if (status == STATUS_END)
        status = listing_check_some(paths, &lane->error);
    if (status != STATUS_END)
        return status;
    if (input_plan_adopt_options(&common->plan, &lane->error) != STATUS_OK)
        return STATUS_ERROR;
    const struct table_options *options = &paths->location.options;
    bool unchecked = common->plan.verbatim || options->columns.count > 0;
    common->headers.rule =
        options->headers == HEADERS_USUAL && unchecked ? HEADERS_ANY : options->headers;
    size_t seats = count_seats(common);
    unsigned workers = common->plan.codec_thread_limit = (unsigned)paths->query.settings->workers;
    common->plan.codec_threads =
        workers / (unsigned)size_max(size_min(seats, paths->files.count), 1);
    common->listed = true;
    lane->context.may_wait = paths->query.transform != NULL;
    return roster_open(&common->roster, seats, paths->files.count, &lane->error);
}

static enum status open_cutter(struct lane *lane)
{
    struct common *common = lane->common;
    struct input_plan plan = common->plan;
    plan.context = &lane->context;
    plan.seat = lane->seat;
    lane->cutter = cutter_open(plan, (size_t)common->paths.query.settings->max_row,
                               &common->headers, &lane->error);
    return lane->cutter ? STATUS_OK : STATUS_ERROR;
}

static enum status fill(struct lane *lane)
{
    enum status status = tray_fill(lane->tray, lane->cutter, &lane->error);
    /* Without workers, no lane takes a step while a tray is being dealt. */
    bool goes_on = lane->common->paths.query.settings->workers > 0 || lane->tray->open_ended;
    return status == STATUS_OK && lane->tray->ready && goes_on
               ? tray_keep(lane->tray, lane->cutter, &lane->error)
               : status;
}

void lane_step(struct lane *lane)
{
    assert(loop_is_this_thread != lane_suits_worker(lane) && loop_is_this_thread != lane->job.out);
    lane->status = lane->cutter           ? fill(lane)
                   : lane->common->listed ? open_cutter(lane)
                                          : list(lane);
}

void lane_close(struct lane *lane)
{
    cutter_close(lane->cutter);
    lane->cutter = NULL;
}

void lane_free(struct lane *lane)
{
    assert(!lane->job.out);
    lane_close(lane);
    for (size_t i = 0; i < LANE_TRAYS; i++)
        tray_free(&lane->trays[i]);
    string_list_free(&lane->warnings);
    free(lane);
}
