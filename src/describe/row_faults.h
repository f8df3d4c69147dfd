/* Holds each sampled row to the table as the database would, and names the first of each fault. */
#pragma once

#include "describe/layout.h"

struct row_widths {
    size_t widest;
    bool are_uneven; /* and nothing says what to do about that */
    bool fills_missing;
    bool lacks_first_name; /* as R's header does, above its row names */
};

/* Takes the rows that cannot be split out of the layout. */
struct row_widths row_faults_note(struct layout *layout, const struct dialect *dialect,
                                  const struct chosen *chosen, struct advice *advice);
