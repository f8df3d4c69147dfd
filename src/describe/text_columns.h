/* Gives the columns of delimited text their names, their NULL, and types that lose nothing. */
#pragma once

#include "describe/columns.h"
#include "describe/reading.h"

/* With a table that exists, the types are not guessed. */
MUST_USE enum status text_columns_guess(struct columns *columns, const struct reading *reading,
                                        const struct hints *hints, struct advice *advice,
                                        struct error *error);
