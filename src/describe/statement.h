/* Writes the SQL for an external table. Whatever came from a file or a URL stays within its quotes
 * or its comment. */
#pragma once

#include "describe/columns.h"

struct table_location {
    const char *origin, *target; /* up to the port, and from the slash on */
    const char *transform;       /* or NULL */
};

void statement_write(const struct table_location *location, const struct columns *columns,
                     const struct advice *advice, struct buffer *out);
