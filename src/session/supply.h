/* Keeps a read supplied with blocks: it runs lanes, on workers or on the loop, and queues their
 * trays.
 *
 * There is one lane until the first tray is full, so a small read keeps its order and costs little.
 * A last row without a terminator waits for all other rows, or a segment would join it to them. */
#pragma once

#include "session/activity.h"
#include "session/tray.h"

struct supply;

struct supply_plan {
    struct path_query query; /* its text is copied */
    struct settings *settings;
    const struct table_format *table;
    struct activity *activity; /* it gets the warnings, and the bytes and the time of the work */
    void (*wake)(void *owner); /* called after STATUS_WAIT, once it is worth going on */
    void *owner;
};

MUST_USE struct supply *supply_open(const struct supply_plan *plan, struct error *error);
/* One bounded step; it costs little while a tray is ready. END comes only when every file was read
 * whole, and every block taken. */
MUST_USE enum status supply_step(struct supply *supply, struct error *error);
/* The paths, once they are resolved and the first is open; until then NULL. */
const struct paths *supply_paths(const struct supply *supply);
/* The tray to deal from, or NULL. */
const struct tray *supply_tray(const struct supply *supply);
/* Removes the first blocks of that tray. */
void supply_take(struct supply *supply, size_t count);
/* The bytes of rows in all the trays that are ready. */
size_t supply_at_hand(const struct supply *supply);
/* Pipes and commands are let go at once, and the rest when no worker is using it. */
void supply_release(struct supply *supply);
