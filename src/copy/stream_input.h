/* Standard input or a named pipe, which can be read only once. A thread passes it on to the server,
 * and its format is what the flags say. */
#pragma once

#include <stdatomic.h>

#include "copy/job.h"
#include "describe/columns.h"

struct stream_input {
    int fd, ends[2];
    struct buffer head; /* read before the rest, for the header's names */
    atomic_int failure; /* an errno */
};

bool stream_input_is_named(const struct job *job);
/* The server gets `ends[0]`. The struct must stay for the life of the process. */
MUST_USE enum status stream_input_open(struct stream_input *input, const struct job *job,
                                       struct error *error);
/* Adds the columns of its header, if that can be read here. `columns` has its format. */
MUST_USE enum status stream_input_read_names(struct stream_input *input,
                                             const struct table_options *given,
                                             const struct job *job, struct columns *columns,
                                             struct error *error);
MUST_USE enum status stream_input_start(struct stream_input *input, struct error *error);
/* After the load: whether the end that the server saw was the input's. */
MUST_USE enum status stream_input_check(const struct stream_input *input, struct error *error);
