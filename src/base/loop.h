/* The process's one event loop, and callbacks on it that are embedded in their owners. */
#pragma once

#include <event2/event.h>
#include <event2/event_struct.h>

#include "base/status.h"

MUST_USE bool loop_open(void);
void loop_run(void);
void loop_stop(void);
void loop_close(void);

/* False on a worker. All that touches sockets, sessions or children asserts this. */
extern _Thread_local bool loop_is_this_thread;

/* A callback for a timer, a descriptor or a signal. A zeroed one is stopped. It must not move. */
struct watch {
    struct event event;
    void (*callback)(void *owner);
    void *owner;
    bool started;
};

void watch_timer(struct watch *watch, void (*callback)(void *), void *owner);
/* `what` is EV_READ, EV_WRITE, or EV_SIGNAL with the signal's number as `fd`. */
void watch_descriptor(struct watch *watch, int fd, short what, void (*callback)(void *),
                      void *owner);
/* Starts a descriptor or signal watch, which then fires until stopped. */
MUST_USE bool watch_start(struct watch *watch);
/* Fires a timer once, replacing any earlier time. */
void watch_after(struct watch *watch, double seconds);
/* Fires a timer on the next pass, after the loop has polled everyone else. */
void watch_soon(struct watch *watch);
void watch_stop(struct watch *watch);
