#include "server/compressor.h"

#include <pthread.h>

#include "base/workers.h"
#include "wire/frame.h"

struct compression {
    struct job job;
    compression_done *done; /* only the loop reads or writes these two */
    void *owner;
    struct frame_writer *writer;
    struct block blocks[COMPRESSION_BLOCK_LIMIT];
    size_t count, current, position;
    struct buffer rows, packages;
};

/* A writer is large, so a job has one only from its first step to its last. */
static struct {
    pthread_mutex_t lock;
    struct frame_writer *writers[WORKER_LIMIT];
    size_t count;
} spare = {.lock = PTHREAD_MUTEX_INITIALIZER};

/* Together they are one session to the pool, so that reading goes on beside them. */
static struct job_group group;

static struct frame_writer *borrow_writer(void)
{
    pthread_mutex_lock(&spare.lock);
    struct frame_writer *writer = spare.count > 0 ? spare.writers[--spare.count] : NULL;
    pthread_mutex_unlock(&spare.lock);
    return writer;
}

static void return_writer(struct frame_writer **writer)
{
    pthread_mutex_lock(&spare.lock);
    if (spare.count < COUNT_OF(spare.writers)) {
        spare.writers[spare.count++] = *writer;
        *writer = NULL;
    }
    pthread_mutex_unlock(&spare.lock);
}

static enum status compress_some(struct job *job)
{
    struct compression *compression = CONTAINER_OF(job, struct compression, job);
    const struct block *block = &compression->blocks[compression->current];
    struct buffer *packages = &compression->packages;
    if (!compression->writer)
        compression->writer = borrow_writer();
    if (compression->position == 0) {
        uint8_t head[PACKAGE_HEAD_LIMIT];
        buffer_append(packages, head, package_head(head, block));
    }
    if (!frame_write_some(&compression->writer, block, &compression->position, packages))
        return STATUS_ERROR;
    if (compression->position < block->size)
        return STATUS_OK;
    compression->position = 0;
    if (++compression->current < compression->count)
        return STATUS_OK;
    return_writer(&compression->writer);
    return STATUS_END;
}

static void deliver(struct job *job)
{
    struct compression *compression = CONTAINER_OF(job, struct compression, job);
    if (compression->done)
        compression->done(compression->owner,
                          job->status == STATUS_END ? &compression->packages : NULL);
    frame_writer_free(compression->writer);
    buffer_free(&compression->rows);
    buffer_free(&compression->packages);
    free(compression);
}

void compressor_close(void)
{
    while (spare.count > 0)
        frame_writer_free(borrow_writer());
}

struct compression *compression_start(const struct batch *batch, compression_done *done,
                                      void *owner)
{
    struct compression *compression = calloc(1, sizeof *compression);
    if (!compression || !batch_copy(batch, compression->blocks, &compression->rows)) {
        free(compression);
        return NULL;
    }
    compression->job = (struct job){compress_some, deliver, .group = &group};
    compression->count = batch->count;
    compression->done = done;
    compression->owner = owner;
    job_start(&compression->job);
    return compression;
}

void compression_cancel(struct compression *compression)
{
    if (!compression)
        return;
    compression->done = NULL;
    job_cancel(&compression->job);
}
