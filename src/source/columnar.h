/* Parquet and Arrow files, through gpfdist-convert. Like an archive, this yields sources in turn:
 * one for each file, or for each row group where only some are read.
 *
 * Starting a process costs more than a small file, so one run takes several. A large file is cut
 * into slices of row groups, a run for each, which the other inputs may join in. */
#pragma once

#include "source/input_plan.h"

struct columnar;

/* For a path that the input has taken, and the small ones after it. `counted` of its bytes have
 * been read already. From then on, only the loop may use the input. */
MUST_USE struct columnar *columnar_open(struct input_plan *plan, size_t path, uint64_t counted,
                                        struct error *error);
MUST_USE struct columnar *columnar_join(struct input_plan *plan, struct shared_file *shared,
                                        struct error *error);
/* One step towards the next source. On OK, `file` has that or, if more steps are needed, none. The
 * caller closes a source before asking for another. */
MUST_USE enum status columnar_next(struct columnar *columnar, struct input_file *file,
                                   struct error *error);
void columnar_close(struct columnar *columnar);
