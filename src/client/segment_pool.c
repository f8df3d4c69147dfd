#include "client/segment_pool.h"

#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"

#define STACK_SIZE (512 * KIB)

/* One segment's failure ends the others, as it would end the query. */
static void fail(struct segment_pool *pool, const struct error *error)
{
    if (atomic_exchange(&pool->failed, true))
        return;
    *pool->error = *error;
    for (int i = 0; i < pool->client->segments; i++) {
        pool->segments[i].link.is_abandoned = true;
        shutdown(pool->segments[i].link.fd, SHUT_RDWR);
    }
}

static void *run_segment(void *argument)
{
    struct segment *segment = argument;
    struct error error;
    if (!segment->pool->work(segment, &error))
        fail(segment->pool, &error);
    return NULL;
}

static int start_threads(struct segment_pool *pool)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int started = 0;
    for (; started < pool->client->segments && !pool->failed; started++) {
        struct segment *segment = &pool->segments[started];
        int cause = pthread_create(&segment->thread, &attributes, run_segment, segment);
        if (cause != 0) {
            struct error error;
            error_set(&error, "cannot start a thread: %s", strerror(cause));
            fail(pool, &error);
            break;
        }
    }
    pthread_attr_destroy(&attributes);
    return started;
}

static void await_threads(struct segment_pool *pool, int count, double started)
{
    bool shows = pool->shows_progress && isatty(STDERR_FILENO), shown = false;
    for (int joined = 0; joined < count;) {
        struct timespec until = system_deadline(0.25);
        if (pthread_timedjoin_np(pool->segments[joined].thread, NULL, &until) == 0) {
            joined++;
        } else if (shows) {
            double bytes = (double)pool->bytes, seconds = system_now() - started;
            fprintf(stderr, "\r%s in %s, %s/s\033[K", text_bytes(bytes).text,
                    text_duration(seconds).text, text_bytes(bytes / seconds).text);
            shown = true;
        }
    }
    if (shown)
        fputs("\r\033[K", stderr);
}

bool segment_pool_run(struct segment_pool *pool, struct error *error)
{
    int count = pool->client->segments;
    double started = system_now();
    pool->error = error;
    pool->segments = calloc((size_t)count, sizeof *pool->segments);
    if (!pool->segments) {
        error_no_memory(error);
        return false;
    }
    pthread_mutex_init(&pool->lock, NULL);
    for (int i = 0; i < count; i++)
        pool->segments[i] = (struct segment){.pool = pool, .id = i, .link.fd = -1};
    for (int i = 0; i < count && !pool->failed; i++)
        pool->failed = !pool->open(&pool->segments[i], error);
    await_threads(pool, start_threads(pool), started);
    pool->seconds = system_now() - started;
    for (int i = 0; i < count; i++)
        link_close(&pool->segments[i].link);
    free(pool->segments);
    return !pool->failed;
}
