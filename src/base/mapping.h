/* A read-only window on a file that survives the file's shrinking.
 *
 * Touching a page that is gone raises SIGBUS. The handler puts zeros in the window's place and
 * sets `faulted`, so the code that was reading goes on and its owner fails the read afterwards. */
#pragma once

#include <signal.h>
#include <sys/queue.h>

#include "base/status.h"

struct mapping {
    LIST_ENTRY(mapping) link;
    uint8_t *data; /* NULL when nothing is mapped */
    size_t size;
    volatile sig_atomic_t faulted; /* stays set across later windows */
};

/* Replaces the window. `offset` is a multiple of the page size. On failure the old one stays. */
MUST_USE bool mapping_move(struct mapping *mapping, int fd, uint64_t offset, size_t size);
void mapping_close(struct mapping *mapping);
