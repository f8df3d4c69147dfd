/* Where an unload's rows go: through the server to its draft, and for Parquet through the
 * converter on the way. */
#pragma once

#include "copy/draft.h"
#include "copy/run.h"

/* Zero it to begin. */
struct unload_output {
    struct draft draft;
    enum job_format format;
    bool has_header;
    struct buffer header;  /* its text, with the line end */
    struct buffer options; /* of the LOCATION */

    pid_t converter;
    int rows, complaints; /* the converter's input and its stderr */
};

/* `columns` has a row for each, with its name and its type. */
MUST_USE enum status unload_output_open(struct unload_output *output, struct run *run,
                                        const PGresult *columns, struct error *error);
/* After a failure: puts the converter's error first, if it had one. */
enum status unload_output_explain(struct unload_output *output, struct run *run,
                                  struct error *error);
/* After the statement: completes the draft, reads it back to count its rows, and syncs it. */
MUST_USE enum status unload_output_end(struct unload_output *output, struct run *run,
                                       struct error *error);
void unload_output_close(struct unload_output *output);
