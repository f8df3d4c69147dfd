/* Takes files from a read's queue, and fills buffers with their blocks. Its steps are the same on a
 * worker and on the loop, and touch only the reader and what readers have in common. */
#pragma once

#include "base/workers.h"
#include "session/read/block_buffer.h"

/* Enough for a worker to go on while the loop lets segments rest. Only those needed get memory. */
enum { READER_BUFFERS = 8 };

/* What the readers of a read share. The first reader fills it in, before there is another. */
struct shared_read {
    struct paths paths;
    struct input_plan plan;
    struct file_queue queue;
    struct headers headers;
    struct seen_columns seen;
    struct expectations expectations;
    bool listed;
};

struct file_reader {
    struct job job;
    struct shared_read *shared;
    size_t reader_index;
    struct source_context context;
    struct cutter *cutter; /* NULL until it is open */
    struct block_buffer buffers[READER_BUFFERS];
    struct block_buffer *buffer; /* the one to fill, which the owner chooses; or NULL */

    /* For the owner to collect. */
    enum status status; /* of the latest step */
    struct error error;
    struct string_list warnings; /* the first few */
    uint64_t warning_count;

    /* The owner's own. */
    void *owner;
    unsigned changes; /* of the file queue, when it last set out */
};

/* Fills a zeroed reader. `wake` is called with it, on the loop, when a pipe or command has more. */
void file_reader_begin(struct file_reader *reader, struct shared_read *shared, size_t reader_index,
                       void (*wake)(void *reader));
/* One step: of listing, of opening, or of filling its buffer. */
void file_reader_step(struct file_reader *reader);
/* Closes its files. Its block buffers stay, but may point to freed memory. */
void file_reader_close(struct file_reader *reader);
void file_reader_free(struct file_reader *reader);

/* Whether its next step may be taken by a worker. */
static inline bool file_reader_suits_worker(const struct file_reader *reader)
{
    return reader->shared->paths.query.settings->workers > 0 && !reader->context.may_wait;
}
