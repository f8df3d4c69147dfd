/* Takes one body at a time to a target: it compresses it, in pieces that are members of their own,
 * and writes those in order. With workers, they do that, several pieces at once. */
#pragma once

#include "sink/body.h"
#include "sink/target.h"

struct conveyor;

/* `codec` is NULL for plain text. */
MUST_USE struct conveyor *conveyor_open(const struct sink_plan *plan, const struct codec *codec,
                                        struct error *error);
/* Takes over a body, for a target that has begun one. `preface` is NULL, or goes before it. */
MUST_USE enum status conveyor_load(struct conveyor *conveyor, struct target *target,
                                   const char *preface, struct body *body, struct error *error);
/* One step. END says that it is all written. */
MUST_USE enum status conveyor_step(struct conveyor *conveyor, struct error *error);
/* Also closes `target`, which may be NULL, as soon as no worker is writing to it. */
void conveyor_close(struct conveyor *conveyor, struct target *target);
