/* Acts as segments that take rows no faster than a database would.
 * usage: paced PORT PATH CONNECTIONS READ-SIZE RATE SLOW-COUNT SLOW-RATE; rates are in bytes a
 * second. Prints the bytes received, the seconds until the last of them was dealt with, and the
 * most that one segment got. */
#include <poll.h>
#include <stdbool.h>
#include <sys/prctl.h>

#include "segment.h"

enum { SEGMENT_LIMIT = 1024, READ_LIMIT = 2 << 20 };
static const double ARRIVAL_SECONDS = 0.02, PATIENCE_SECONDS = 120;

static struct segment {
    double rate, due;
    int fd; /* 0 before it connects, -1 after the end */
    bool starved;
    long long bytes;
} segments[SEGMENT_LIMIT];
static struct pollfd waits[SEGMENT_LIMIT];
static size_t read_size;

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Takes one piece, and is busy for as long as that lasts at its rate. */
static void receive(struct segment *segment, double now)
{
    static char untouched[READ_LIMIT];
    ssize_t size = recv(segment->fd, untouched, read_size, MSG_TRUNC | MSG_DONTWAIT);
    /* Waking late is made up for, but time without rows is lost. */
    if (segment->starved)
        segment->due = now;
    segment->starved = size < 0;
    if (size == 0) {
        close(segment->fd);
        segment->fd = -1;
    } else if (size > 0) {
        segment->bytes += size;
        segment->due += (double)size / segment->rate;
    }
}

/* Serves every segment that is due, and waits for the next. False once all have ended. */
static bool advance(const struct query *query)
{
    double now = seconds_now(), next = now + PATIENCE_SECONDS;
    bool running = false;
    for (int i = 0; i < query->segments; i++) {
        struct segment *segment = &segments[i];
        if (segment->fd == 0 && segment->due <= now)
            segment->fd = query_join(query, i);
        if (segment->fd > 0 && (segment->starved ? waits[i].revents != 0 : segment->due <= now))
            receive(segment, now);
        waits[i] = (struct pollfd){.fd = segment->starved ? segment->fd : -1, .events = POLLIN};
        if (segment->fd >= 0 && !segment->starved && segment->due < next)
            next = segment->due;
        running |= segment->fd >= 0;
    }
    double rest = next - seconds_now();
    long nanoseconds = rest > 0 ? (long)(rest * 1e9) : 0;
    struct timespec timeout = {nanoseconds / 1000000000, nanoseconds % 1000000000};
    require(!running || ppoll(waits, (nfds_t)query->segments, &timeout, NULL) > 0 ||
                next < now + PATIENCE_SECONDS,
            "waiting for rows");
    return running;
}

int main(int count, char **arguments)
{
    require(count == 8, "usage: paced PORT PATH CONNECTIONS READ-SIZE RATE SLOW-COUNT SLOW-RATE");
    struct query query = query_from(arguments, arguments + count);
    require(query.segments <= SEGMENT_LIMIT, "too many connections");
    read_size = strtoul(arguments[4], NULL, 10);
    require(read_size <= READ_LIMIT, "too large a read");
    long slow_count = strtol(arguments[6], NULL, 10);
    prctl(PR_SET_TIMERSLACK, 1);
    double start = seconds_now();
    for (int i = 0; i < query.segments; i++) {
        /* The slow ones are spread over the order of arrival. */
        bool slow = i * slow_count % query.segments < slow_count;
        segments[i].rate = strtod(arguments[slow ? 7 : 5], NULL);
        segments[i].due = start + ARRIVAL_SECONDS * i / (double)query.segments;
    }
    while (advance(&query))
        continue;
    long long total = 0, most = 0;
    for (int i = 0; i < query.segments; i++) {
        total += segments[i].bytes;
        most = segments[i].bytes > most ? segments[i].bytes : most;
    }
    printf("%lld %f %lld\n", total, seconds_now() - start, most);
    return 0;
}
