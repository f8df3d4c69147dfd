/* What people see of a running session: its log lines, its status, and the totals. */
#pragma once

#include <signal.h>
#include <sys/queue.h>

#include "base/string_list.h"
#include "base/system.h"
#include "session/registry.h"
#include "session/segment_stats.h"

/* Who holds a session up. For a write, the source is its output. */
enum holdup { HOLDUP_SEGMENTS, HOLDUP_SOURCE, HOLDUP_WORK, HOLDUP_COUNT };

struct activity {
    TAILQ_ENTRY(activity) link;
    uint64_t number;
    bool writes, listed;
    char *path, *database, *user, *xid;
    const char *options; /* the end of `path`, or NULL */
    double started, reported;
    uint64_t bytes, rows;
    uint64_t source_bytes, source_size; /* the size is 0 when it is not known */
    int segments;                       /* that have appeared */
    int expected_segments;              /* or 0 */
    struct buffer segment_stats;
    uint64_t warning_count;
    struct string_list warnings; /* those that were logged */
    enum holdup holdup;
    double holdup_since, seconds[HOLDUP_COUNT];
    bool lacks_workers, reads_several_files;
    /* Fails the session, which ends the activity. */
    void (*abort)(struct activity *activity, const struct error *cause);
};

TAILQ_HEAD(activity_list, activity);
extern struct activity_list activities;

/* Since start-up. Index 0 counts reads and index 1 writes. */
struct totals {
    uint64_t sessions[2], failures[2], bytes[2], rows, warnings;
    uint64_t source_bytes, source_size;
    double seconds[2][HOLDUP_COUNT];
    double short_end; /* when a session last ended with segments still to come */
};

extern struct totals totals;
/* Set whenever data moves; the watchdog clears it. */
extern volatile sig_atomic_t activity_moved;

enum { ACTIVITY_WARNING_LIMIT = 10 };

/* The wall time that one session may use before it lets the others run. */
#define ACTIVITY_QUANTUM_SECONDS 0.002

MUST_USE bool activity_describe(struct activity *activity, const struct request *request,
                                const struct session *session);
void activity_begin(struct activity *activity);
void activity_count(struct activity *activity, uint64_t bytes, uint64_t rows);
void activity_count_source(struct activity *activity, uint64_t bytes);
/* Tells that this much of the current wait for the source was really for a worker. */
void activity_count_work(struct activity *activity, double seconds);
/* Counts a warning, and logs it if it is among the first few. */
void activity_warn(struct activity *activity, const char *text);
/* Charges the time since the last call to the holdup so far, and goes on with this one. */
void activity_hold(struct activity *activity, enum holdup holdup);
/* The same after a quantum of work, of which the time spent blocked on a disk is the source's. */
void activity_end_quantum(struct activity *activity, const struct stopwatch *quantum,
                          enum holdup next);
/* The fraction of its time, from 0 to 1, up to the last activity_hold(). */
double activity_fraction(const struct activity *activity, enum holdup holdup);
/* Does nothing unless it has begun. A NULL `failure` logs `outcome`. */
void activity_end(struct activity *activity, const char *outcome, const struct error *failure);
void activity_free(struct activity *activity);
/* The fraction that is done, from 0 to 1, or -1 if that is not known. */
double activity_progress(const struct activity *activity);
/* The same for the time that is left. */
double activity_seconds_left(const struct activity *activity, double now);
double activity_rate(const struct activity *activity, double now);

/* Brings the times of all up to now. */
void activities_settle(void);
/* Logs the progress of the long ones. */
void activities_report(double now);
void activities_abort(const struct error *cause);
