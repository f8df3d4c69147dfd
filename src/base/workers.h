/* The process's one pool of threads. A job is a series of bounded steps that touch nothing of the
 * loop's. Without threads, the loop takes those steps itself.
 *
 * The next job is that of the group with the fewest running, and a long job gives way to others
 * between steps. A thread that is stuck in one step, as on a dead mount, gets a stand-in. */
#pragma once

#include <stdatomic.h>
#include <sys/queue.h>

#include "base/status.h"
#include "base/system.h"

enum { WORKER_LIMIT = 256 };

/* The jobs of one session. Zero it to begin; it outlives them. */
struct job_group {
    size_t running;
};

/* The owner sets the first four members and zeroes the rest. A job can be started again. */
struct job {
    enum status (*step)(struct job *job); /* called until it returns other than OK */
    void (*done)(struct job *job);        /* then called on the loop; it may free the job */
    struct job_group *group;              /* or NULL */
    void (*reported)(struct job *job);    /* if it calls job_report() */

    bool out;           /* from job_start() until just before `done` */
    enum status status; /* of the last step; OK if it was cancelled first */
    /* The time since it set out or was last reported, without what it slept in the kernel. */
    double work_seconds;
    atomic_bool cancelled;
    struct worker *worker;    /* that ran it last */
    struct stopwatch stretch; /* the worker's: since the quantum began, or the last report */
    double counted_until;
    bool is_reporting;
    TAILQ_ENTRY(job) link, report_link;
};

MUST_USE bool workers_open(size_t count, struct error *error);
/* Waits briefly for the jobs that are out. False if a thread is stuck: the process must then exit
 * without freeing anything more. */
MUST_USE bool workers_close(void);

/* Only the loop calls these. */
void job_start(struct job *job);
/* No further step is begun. `done` is still called. */
void job_cancel(struct job *job);

/* For a step on a worker: has the loop call `reported`, or else `done`, while the job goes on.
 * False, with nothing done, if other jobs are waiting for a worker. */
MUST_USE bool job_report(struct job *job);
