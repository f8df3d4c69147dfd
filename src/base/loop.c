#include "base/loop.h"

static struct event_base *base;
_Thread_local bool loop_is_this_thread = true;

bool loop_open(void)
{
    base = event_base_new();
    return base != NULL;
}

void loop_run(void)
{
    event_base_loop(base, EVLOOP_NO_EXIT_ON_EMPTY);
}

void loop_stop(void)
{
    event_base_loopbreak(base);
}

void loop_close(void)
{
    if (base)
        event_base_free(base);
    base = NULL;
}

static void dispatch(evutil_socket_t fd, short what, void *argument)
{
    (void)fd;
    struct watch *watch = argument;
    if (what & EV_TIMEOUT)
        watch->started = false;
    watch->callback(watch->owner);
}

void watch_descriptor(struct watch *watch, int fd, short what, void (*callback)(void *),
                      void *owner)
{
    *watch = (struct watch){.callback = callback, .owner = owner};
    event_assign(&watch->event, base, fd, (short)(what ? what | EV_PERSIST : 0), dispatch, watch);
}

void watch_timer(struct watch *watch, void (*callback)(void *), void *owner)
{
    watch_descriptor(watch, -1, 0, callback, owner);
}

bool watch_start(struct watch *watch)
{
    assert(loop_is_this_thread);
    if (!watch->started)
        watch->started = event_add(&watch->event, NULL) == 0;
    return watch->started;
}

void watch_after(struct watch *watch, double seconds)
{
    assert(loop_is_this_thread);
    struct timeval delay = {.tv_sec = (time_t)seconds};
    delay.tv_usec = (suseconds_t)((seconds - (double)delay.tv_sec) * 1e6);
    watch->started = true;
    /* Without memory for the timer heap, firing early is better than never. */
    if (event_add(&watch->event, &delay) != 0)
        event_active(&watch->event, EV_TIMEOUT, 0);
}

void watch_soon(struct watch *watch)
{
    watch_after(watch, 0);
}

void watch_stop(struct watch *watch)
{
    assert(loop_is_this_thread || !watch->started);
    if (watch->started)
        event_del(&watch->event);
    watch->started = false;
}
