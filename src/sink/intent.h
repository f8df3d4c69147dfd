/* A note, in an extended attribute of the output, of the body being appended.
 *
 * SIGKILL can stop a write() part-way. The next append would then join a torn row to a whole one,
 * or hide whole members behind a torn one, so it first takes the torn body out. */
#pragma once

#include "base/status.h"

enum { INTENT_SAMPLE_SIZE = 32 };

/* The fields are little-endian in the attribute. */
struct intent {
    uint64_t start;
    uint64_t end; /* where the file ends once the write under way is done */
    uint8_t last; /* that write completes the body */
    uint8_t sample_size;
    uint8_t sample[INTENT_SAMPLE_SIZE]; /* the body's first bytes, to recognise it by */
};

/* False where the file system has no such attributes. */
bool intent_record(int fd, const struct intent *intent);
void intent_clear(int fd);
/* The size to which a locked file of `size` bytes must be cut; `size` itself if nothing is torn. */
uint64_t intent_whole_size(int fd, uint64_t size);
