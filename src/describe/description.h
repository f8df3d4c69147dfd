/* Guesses the table of some files, in a line of steps. Each takes the results before it and the
 * hints.h, gives a result of its own, and may add to the advice.h:
 *
 *   sample.h    some of the files' text
 *   reading.h   its encoding, its dialect, and which rows are data
 *   columns.h   their names, types and NULL, from text_columns.h
 *
 * From those, statement.h writes SQL, or gpfdist-copy plans a load. For Parquet and Arrow the
 * sample is their schemas, and schemas.h gives the columns. For JSON Lines, json_lines.h does.
 *
 * Running out of memory ends the program, so that guesses need not be able to fail. */
#pragma once

#include "describe/columns.h"
#include "describe/reading.h"

/* The results. Zero it to begin. */
struct description {
    struct sample sample;
    struct reading reading; /* only of delimited text */
    struct columns columns;
    struct advice advice;
};

/* Takes the steps after the sample, which must have a file. */
MUST_USE enum status description_guess(struct description *description, const struct hints *hints,
                                       struct error *error);
void description_free(struct description *description);
