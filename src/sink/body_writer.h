/* Takes one body at a time to a target: it compresses it, as members that are valid alone, and
 * writes those in order. With workers, they do that, several members at once. */
#pragma once

#include "sink/body.h"
#include "sink/target.h"

struct body_writer;

/* `codec` is NULL for plain text. */
MUST_USE struct body_writer *body_writer_open(const struct sink_plan *plan,
                                              const struct codec *codec, struct error *error);
/* Takes over a body, for a target that has begun one. `preface` is NULL, or goes before it. */
MUST_USE enum status body_writer_load(struct body_writer *writer, struct target *target,
                                      const char *preface, struct body *body, struct error *error);
/* One step. END says that it is all written. */
MUST_USE enum status body_writer_step(struct body_writer *writer, struct error *error);
/* Also closes `target`, which may be NULL, as soon as no worker is writing to it. */
void body_writer_close(struct body_writer *writer, struct target *target);
