#include "client/crew.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"

#define STACK_SIZE (512 * KIB)

/* One segment's failure ends the others, as it would end the query. */
static void fail(struct crew *crew, const struct error *error)
{
    if (atomic_exchange(&crew->failed, true))
        return;
    *crew->error = *error;
    for (int i = 0; i < crew->client->segments; i++)
        shutdown(crew->segments[i].link.fd, SHUT_RDWR);
}

static void *run_segment(void *argument)
{
    struct segment *segment = argument;
    struct error error;
    if (!segment->crew->work(segment, &error))
        fail(segment->crew, &error);
    return NULL;
}

static int start_threads(struct crew *crew)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    int started = 0;
    for (; started < crew->client->segments && !crew->failed; started++) {
        struct segment *segment = &crew->segments[started];
        int cause = pthread_create(&segment->thread, &attributes, run_segment, segment);
        if (cause != 0) {
            struct error error;
            error_set(&error, "cannot start a thread: %s", strerror(cause));
            fail(crew, &error);
            break;
        }
    }
    pthread_attr_destroy(&attributes);
    return started;
}

static void await_threads(struct crew *crew, int count, double started)
{
    bool shows = crew->shows_progress && isatty(STDERR_FILENO), shown = false;
    for (int joined = 0; joined < count;) {
        struct timespec until = system_deadline(0.25);
        if (pthread_timedjoin_np(crew->segments[joined].thread, NULL, &until) == 0) {
            joined++;
        } else if (shows) {
            double bytes = (double)crew->bytes, seconds = system_now() - started;
            fprintf(stderr, "\r%s in %s, %s/s\033[K", text_bytes(bytes).text,
                    text_duration(seconds).text, text_bytes(bytes / seconds).text);
            shown = true;
        }
    }
    if (shown)
        fputs("\r\033[K", stderr);
}

bool crew_run(struct crew *crew, struct error *error)
{
    int count = crew->client->segments;
    double started = system_now();
    crew->error = error;
    crew->segments = calloc((size_t)count, sizeof *crew->segments);
    if (!crew->segments) {
        error_no_memory(error);
        return false;
    }
    pthread_mutex_init(&crew->lock, NULL);
    for (int i = 0; i < count; i++)
        crew->segments[i] = (struct segment){.crew = crew, .id = i, .link.fd = -1};
    for (int i = 0; i < count && !crew->failed; i++)
        crew->failed = !crew->open(&crew->segments[i], error);
    await_threads(crew, start_threads(crew), started);
    crew->seconds = system_now() - started;
    for (int i = 0; i < count; i++)
        link_close(&crew->segments[i].link);
    free(crew->segments);
    return !crew->failed;
}
