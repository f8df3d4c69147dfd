/* A note, in an extended attribute of the output, of the body being appended.
 *
 * SIGKILL can stop a write() part-way. The next append would then join a torn row to a whole one,
 * or hide whole members behind a torn one, so it first takes the torn body out. Loads stop
 * before such a body, and before one that is still being written. */
#pragma once

#include "base/status.h"

enum { JOURNAL_SAMPLE_SIZE = 32 };

/* The fields are little-endian in the attribute. */
struct journal_entry {
    uint64_t start;
    uint64_t end; /* where the file ends once the write under way is done */
    uint8_t last; /* that write completes the body */
    uint8_t sample_size;
    uint8_t sample[JOURNAL_SAMPLE_SIZE]; /* the body's first bytes, to recognise it by */
};

/* False where the file system has no such attributes. */
bool journal_record(int fd, const struct journal_entry *entry);
void journal_clear(int fd);
/* The size to which a locked file of `size` bytes must be cut; `size` itself if nothing is torn. */
uint64_t journal_whole_size(int fd, uint64_t size);

/* Without attributes: shrinks the caller's lock on the file so that it begins at `whole_size`. It
 * still keeps other writers out, and tells loads where to stop. */
void journal_record_in_lock(int fd, uint64_t whole_size);
/* For a load, which takes no lock: how much of the file is whole bodies. `*size` is the file's size
 * as it was just seen, and is brought up to date. */
uint64_t journal_readable_size(int fd, uint64_t *size);
