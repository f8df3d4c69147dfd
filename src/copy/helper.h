/* The programs beside this one that it runs. Each dies with it, however it dies. */
#pragma once

#include "base/allocation.h"
#include "copy/interrupt.h"

/* Where a helper finds the `extra` descriptor. */
#define HELPER_EXTRA_PATH "/proc/self/fd/3"

struct helper_plan {
    enum helper role;
    int input, output, extra; /* it writes errors to `output` too; `extra` may be -1 */
};

/* `words` starts with the bare name, and is freed. Returns the process, or -1. */
MUST_USE pid_t helper_start(struct helper_plan plan, struct string_list *words,
                            struct error *error);
/* Waits for it, if it was started. True if it has succeeded. */
bool helper_end(enum helper role, pid_t *pid, bool kills);

/* Ends the program if there are no descriptors left. */
void pipe_open(int ends[2]);
