/* The life of a write session's output, from finding its file to closing it.
 *
 *   phase       what it is doing                           next
 *   CLOSED      nothing                                    RESOLVING, for a POST
 *   RESOLVING   finding the path                           JOINING
 *   JOINING     opening the file or command, if need be    APPENDING, or OPEN for a bare DONE
 *   APPENDING   writing the current body                   OPEN
 *   OPEN        waiting for a POST                         JOINING
 *                                                          AWAITING or FLUSHING, once all are done
 *                                                          FINISHING, when the idle timer fires
 *   AWAITING    giving absent segments a second to come    JOINING, for a POST
 *                                                          FLUSHING, when the hold timer fires
 *   FLUSHING    publishing drafts, or waiting for a        HOLDING, or else FINISHING
 *               reader to take the rest
 *   HOLDING     keeping it open for late segments          JOINING or FLUSHING, for a POST
 *                                                          FINISHING, when the hold timer fires
 *   FINISHING   closing, and waiting for a command's exit  CLOSED
 *
 * A failure leads from any phase to CLOSED. The idle timer (-k) runs for a file while it is OPEN,
 * and for a pipe or transform while no segment is connected; it fails the session if rows would be
 * left unread. The last DONE is answered on closing, unless output_is_settled() says so sooner. */
#pragma once

#include "base/loop.h"
#include "paths/paths.h"
#include "session/activity.h"
#include "session/registry.h"
#include "sink/sink.h"

enum output_phase {
    OUTPUT_CLOSED,
    OUTPUT_RESOLVING,
    OUTPUT_JOINING,
    OUTPUT_APPENDING,
    OUTPUT_OPEN,
    OUTPUT_AWAITING,
    OUTPUT_FLUSHING,
    OUTPUT_HOLDING,
    OUTPUT_FINISHING,
};

/* The owner sets the first group of members, zeroes the rest, and calls output_prepare(). */
struct output {
    struct activity activity; /* its `abort` also serves the idle timer */
    struct session *session;
    const struct transform *transform;
    uint64_t statement;
    void (*wake)(void *owner);   /* called after STATUS_WAIT, once it is worth going on */
    void (*resume)(void *owner); /* the same, to go on at once; it may free the output */
    void *owner;

    enum output_phase phase;
    struct paths paths;
    struct sink *sink;
    int newcomer; /* the current POST's segment, or NO_SEGMENT if it has joined before */
    bool writes;  /* whether that POST has anything to write */
    size_t body_size;
    const char *outcome;
    struct watch idle_timer, hold_timer, overdue_timer;
};

void output_prepare(struct output *output);

/* From a phase that takes POSTs: there is one to carry out, or every segment is done. */
void output_begin_post(struct output *output, int segment, bool is_new, bool writes);
void output_wind_down(struct output *output);
/* One step in any other phase. The POST has been carried out if the phase is then OPEN. Otherwise
 * END says that it is ready to be closed. */
MUST_USE enum status output_step(struct output *output, struct body *body, struct error *error);
/* Gives up a body of which nothing has been written yet. False if it is too late, or there is none.
 */
bool output_drop_body(struct output *output);
/* Before a DONE is acknowledged: fails if a write has been lost. */
MUST_USE enum status output_confirm(struct output *output, struct error *error);
/* A NULL `failure` is the clean end. */
void output_close(struct output *output, const struct error *failure);

/* Starts or stops the idle timer; call it after every change. */
void output_watch_idleness(struct output *output, bool segment_connected);
/* Warns if a transform has outlasted the segment that was waiting for it. */
void output_warn_if_overdue(struct output *output);

static inline bool output_takes_posts(const struct output *output)
{
    return output->phase == OUTPUT_CLOSED || output->phase == OUTPUT_OPEN ||
           output->phase == OUTPUT_AWAITING || output->phase == OUTPUT_HOLDING;
}

/* The size up to which bodies may be joined. */
size_t output_body_limit(const struct output *output);
/* Whether it is an open pipe or transform. */
bool output_is_stream(const struct output *output);
/* Whether it is only kept open for -w, and nothing can fail any more. */
bool output_is_settled(const struct output *output);
