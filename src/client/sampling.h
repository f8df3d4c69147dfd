/* Reads the files as a TEXT table would, and keeps the start and the end of each. */
#pragma once

#include "client/client.h"
#include "describe/advice.h"
#include "describe/sample.h"
#include "wire/table_options.h"

#define WANTED_END UINT64_MAX

/* What a sample must have, however far it lies: a file's start, and `count` of its lines. */
struct wanted_lines {
    char *file;
    uint64_t first; /* or WANTED_END */
    uint64_t count;
};

struct sample_order {
    bool is_quick; /* a few megabytes at most, for a reader who checks the rest */
    const struct wanted_lines *wanted;
    size_t wanted_count;
};

/* Fills a zeroed `given` with the options in the client's target. */
MUST_USE enum status sampling_read_options(const struct client *client, struct table_options *given,
                                           struct error *error);
/* Fills a zeroed sample, and adds the options that it needed. END if the files have no rows. */
MUST_USE enum status sampling_fetch(const struct client *client, const struct table_options *given,
                                    struct sample_order order, struct sample *sample,
                                    struct advice *advice, struct error *error);
