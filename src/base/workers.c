#include "base/workers.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/eventfd.h>

#include "base/loop.h"

enum { THREAD_LIMIT = WORKER_LIMIT + 256 };
static const double LOOP_QUANTUM_SECONDS = 0.002, QUANTUM_SECONDS = 0.01, STUCK_SECONDS = 0.25,
                    CLOSING_SECONDS = 0.3;

TAILQ_HEAD(job_queue, job);

struct worker {
    pthread_t thread;
    enum { WORKER_NONE, WORKER_LIVE, WORKER_GONE } state;
    double busy_since; /* or 0 */
    bool free;         /* it has no job, and none was waiting */
    struct job *given; /* and not yet begun */
    pthread_cond_t call;
};

static struct {
    pthread_mutex_t lock; /* guards these members, and the job groups */
    struct job_queue waiting, finished, reporting;
    struct worker workers[THREAD_LIMIT];
    size_t used; /* no later place in `workers` has ever had a thread */
    size_t wanted, live, stuck;

    /* The loop's own. */
    size_t size, out;
    int finished_fd;
    struct watch collector, timer;
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER, .finished_fd = -1};

/* Returns whether the job has more to do. */
static bool run_quantum(struct job *job, double seconds)
{
    job->stretch = stopwatch_start();
    double deadline = job->stretch.started + seconds;
    while (job->status == STATUS_OK && !job->cancelled && system_now() < deadline)
        job->status = job->step(job);
    return job->status == STATUS_OK && !job->cancelled;
}

/* Takes the lock, and keeps it. What the job has slept in its latest stretch is not work. */
static void lock_after_stretch(struct job *job)
{
    double blocked = stopwatch_blocked(&job->stretch);
    pthread_mutex_lock(&pool.lock);
    job->counted_until += blocked;
}

/* Called with the lock, or when the job is back. */
static void count_work(struct job *job)
{
    double now = system_now();
    job->work_seconds = now > job->counted_until ? now - job->counted_until : 0;
    job->counted_until = now;
}

static struct job *take_next(void)
{
    struct job *best = TAILQ_FIRST(&pool.waiting);
    for (struct job *job = best; job && best->group && best->group->running > 0;
         job = TAILQ_NEXT(job, link))
        if (!job->group || job->group->running < best->group->running)
            best = job;
    if (best)
        TAILQ_REMOVE(&pool.waiting, best, link);
    return best;
}

static void give(struct worker *worker, struct job *job)
{
    worker->free = false;
    worker->given = job;
    job->worker = worker;
    if (job->group)
        job->group->running++;
}

/* Called with the lock. Returns the worker to call, or NULL if the job has to wait.
 *
 * A job goes back to the worker that had it last, if that is free. Moving a decoder's tables to
 * another core's cache can cost as much as the decoding. */
static struct worker *place(struct job *job)
{
    struct worker *worker = job->worker;
    for (size_t i = 0; i < pool.used && !(worker && worker->free); i++)
        worker = &pool.workers[i];
    if (!worker || !worker->free) {
        TAILQ_INSERT_TAIL(&pool.waiting, job, link);
        return NULL;
    }
    give(worker, job);
    return worker;
}

/* Called with the lock. If it has, then it has been woken. */
static bool loop_has_news(void)
{
    return !TAILQ_EMPTY(&pool.finished) || !TAILQ_EMPTY(&pool.reporting);
}

/* Called with the lock. */
static void end_report(struct job *job)
{
    if (job->is_reporting) {
        TAILQ_REMOVE(&pool.reporting, job, report_link);
        job->is_reporting = false;
    }
}

/* Called with the lock, which it gives up meanwhile. */
static void work_on(struct worker *worker)
{
    struct job *job = worker->given;
    worker->given = NULL;
    worker->busy_since = system_now();
    pthread_mutex_unlock(&pool.lock);
    bool unfinished = run_quantum(job, QUANTUM_SECONDS);
    lock_after_stretch(job);
    if (worker->busy_since == 0)
        pool.stuck--;
    worker->busy_since = 0;
    if (job->group)
        job->group->running--;
    bool signals = !unfinished && !loop_has_news();
    if (!unfinished)
        end_report(job);
    TAILQ_INSERT_TAIL(unfinished ? &pool.waiting : &pool.finished, job, link);
    worker->free = TAILQ_EMPTY(&pool.waiting);
    if (signals) {
        pthread_mutex_unlock(&pool.lock);
        eventfd_write(pool.finished_fd, 1);
        pthread_mutex_lock(&pool.lock);
    }
}

static void *run_worker(void *argument)
{
    struct worker *worker = argument;
    loop_is_this_thread = false;
    pthread_mutex_lock(&pool.lock);
    while (worker->given || pool.live - pool.stuck <= pool.wanted) {
        if (!worker->given && !TAILQ_EMPTY(&pool.waiting))
            give(worker, take_next());
        worker->free = !worker->given;
        if (worker->free)
            pthread_cond_wait(&worker->call, &pool.lock);
        else
            work_on(worker);
    }
    pool.live--;
    worker->state = WORKER_GONE;
    worker->free = false;
    struct job *left = take_next(); /* which it may have put back itself */
    struct worker *heir = left ? place(left) : NULL;
    if (heir)
        pthread_cond_signal(&heir->call);
    pthread_mutex_unlock(&pool.lock);
    return NULL;
}

/* Called with the lock. Returns an errno, or 0. */
static int top_up(void)
{
    /* The threads inherit a full mask, so that every signal goes to the loop. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, MIB);
    int cause = 0;
    for (struct worker *worker = pool.workers; worker < pool.workers + THREAD_LIMIT; worker++) {
        if (worker->state == WORKER_GONE && pthread_join(worker->thread, NULL) == 0)
            worker->state = WORKER_NONE;
        if (worker->state != WORKER_NONE || pool.live - pool.stuck >= pool.wanted || cause != 0 ||
            (cause = pthread_create(&worker->thread, &attributes, run_worker, worker)) != 0)
            continue;
        worker->state = WORKER_LIVE;
        pool.live++;
        pool.used = size_max(pool.used, (size_t)(worker - pool.workers) + 1);
    }
    pthread_attr_destroy(&attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return cause;
}

static void replace_stuck(void *unused)
{
    (void)unused;
    double since = system_now() - STUCK_SECONDS;
    pthread_mutex_lock(&pool.lock);
    for (struct worker *worker = pool.workers; worker < pool.workers + THREAD_LIMIT; worker++) {
        if (worker->busy_since > 0 && worker->busy_since < since) {
            worker->busy_since = 0; /* which tells it so */
            pool.stuck++;
        }
    }
    top_up();
    pthread_mutex_unlock(&pool.lock);
    if (pool.out > 0)
        watch_after(&pool.timer, STUCK_SECONDS / 2);
}

static void deliver(struct job *job)
{
    assert(loop_is_this_thread && job->out);
    pool.out--;
    job->out = false;
    count_work(job);
    job->done(job);
}

static void collect(void *unused)
{
    (void)unused;
    struct job_queue finished = TAILQ_HEAD_INITIALIZER(finished);
    eventfd_t count;
    eventfd_read(pool.finished_fd, &count);
    pthread_mutex_lock(&pool.lock);
    for (struct job *job; (job = TAILQ_FIRST(&pool.reporting));) {
        end_report(job);
        count_work(job);
        pthread_mutex_unlock(&pool.lock);
        job->reported(job);
        pthread_mutex_lock(&pool.lock);
    }
    TAILQ_CONCAT(&finished, &pool.finished, link);
    pthread_mutex_unlock(&pool.lock);
    for (struct job *job = TAILQ_FIRST(&finished), *next; job; job = next) {
        next = TAILQ_NEXT(job, link);
        deliver(job);
    }
}

static void work_on_loop(void *unused)
{
    (void)unused;
    double deadline = system_now() + LOOP_QUANTUM_SECONDS;
    for (struct job *job; (job = TAILQ_FIRST(&pool.waiting)) && system_now() < deadline;) {
        if (job->cancelled || (job->status = job->step(job)) != STATUS_OK) {
            TAILQ_REMOVE(&pool.waiting, job, link);
            deliver(job);
        }
    }
    if (pool.out > 0)
        watch_soon(&pool.timer);
}

void job_start(struct job *job)
{
    assert(loop_is_this_thread && !job->out);
    job->out = true;
    job->status = STATUS_OK;
    job->cancelled = false;
    job->counted_until = system_now();
    pool.out++;
    pthread_mutex_lock(&pool.lock);
    struct worker *worker = place(job);
    pthread_mutex_unlock(&pool.lock);
    if (worker)
        pthread_cond_signal(&worker->call);
    if (!pool.timer.started)
        watch_after(&pool.timer, pool.size > 0 ? STUCK_SECONDS / 2 : 0);
}

void job_cancel(struct job *job)
{
    assert(loop_is_this_thread);
    job->cancelled = true;
}

bool job_report(struct job *job)
{
    assert(!loop_is_this_thread && job->reported);
    lock_after_stretch(job);
    bool goes_on = TAILQ_EMPTY(&pool.waiting), signals = goes_on && !loop_has_news();
    if (goes_on && !job->is_reporting) {
        TAILQ_INSERT_TAIL(&pool.reporting, job, report_link);
        job->is_reporting = true;
    }
    pthread_mutex_unlock(&pool.lock);
    if (signals)
        eventfd_write(pool.finished_fd, 1);
    job->stretch = stopwatch_start();
    return goes_on;
}

static int start_threads(size_t count)
{
    for (size_t i = 0; i < THREAD_LIMIT; i++)
        pool.workers[i].call = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    pool.finished_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (pool.finished_fd < 0)
        return errno;
    watch_descriptor(&pool.collector, pool.finished_fd, EV_READ, collect, NULL);
    if (!watch_start(&pool.collector))
        return errno;
    pthread_mutex_lock(&pool.lock);
    pool.wanted = count;
    int cause = top_up();
    pthread_mutex_unlock(&pool.lock);
    return cause;
}

bool workers_open(size_t count, struct error *error)
{
    TAILQ_INIT(&pool.waiting);
    TAILQ_INIT(&pool.finished);
    TAILQ_INIT(&pool.reporting);
    pool.size = count;
    watch_timer(&pool.timer, count > 0 ? replace_stuck : work_on_loop, NULL);
    int cause = count > 0 ? start_threads(count) : 0;
    if (cause != 0)
        error_set(error, "cannot start %zu worker threads: %s", count, strerror(cause));
    return cause == 0;
}

bool workers_close(void)
{
    struct pollfd finished = {.fd = pool.finished_fd, .events = POLLIN};
    for (double deadline = system_now() + CLOSING_SECONDS;
         pool.out > 0 && system_now() < deadline;) {
        if (pool.size == 0)
            work_on_loop(NULL);
        else if (poll(&finished, 1, 10) > 0)
            collect(NULL);
    }
    if (pool.out > 0)
        return false;
    pthread_t threads[THREAD_LIMIT];
    size_t count = 0;
    pthread_mutex_lock(&pool.lock);
    pool.wanted = 0;
    for (struct worker *worker = pool.workers; worker < pool.workers + THREAD_LIMIT; worker++) {
        if (worker->state != WORKER_NONE) {
            threads[count++] = worker->thread;
            pthread_cond_signal(&worker->call);
        }
    }
    pthread_mutex_unlock(&pool.lock);
    while (count > 0)
        pthread_join(threads[--count], NULL);
    watch_stop(&pool.collector);
    watch_stop(&pool.timer);
    system_close(&pool.finished_fd);
    return true;
}
