#include "source/file_queue.h"

enum status file_queue_open(struct file_queue *queue, size_t readers, size_t paths,
                            struct error *error)
{
    queue->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    queue->readers = calloc(readers, sizeof *queue->readers);
    if (!queue->readers)
        return error_no_memory(error);
    queue->reader_count = readers;
    queue->path_count = paths;
    queue->first_columnar = NO_PATH;
    for (size_t i = 0; i < readers; i++)
        queue->readers[i].path = NO_PATH;
    return STATUS_OK;
}

void file_queue_free(struct file_queue *queue)
{
    free(queue->readers);
}

size_t file_queue_take_path(struct file_queue *queue, size_t reader_index, bool all)
{
    pthread_mutex_lock(&queue->lock);
    size_t path = queue->next_path < queue->path_count ? queue->next_path : NO_PATH;
    if (path != NO_PATH) {
        queue->next_path = all ? queue->path_count : path + 1;
        queue->latest = (struct place){path, 0};
    }
    if (!queue->settled && queue->readers[reader_index].path != NO_PATH)
        queue->changes++;
    queue->readers[reader_index].path = path;
    pthread_mutex_unlock(&queue->lock);
    return path;
}

bool file_queue_take_also(struct file_queue *queue, size_t path)
{
    pthread_mutex_lock(&queue->lock);
    bool is_next = queue->next_path == path;
    if (is_next)
        queue->latest = (struct place){queue->next_path++, 0};
    pthread_mutex_unlock(&queue->lock);
    return is_next;
}

size_t file_queue_paths_left(struct file_queue *queue)
{
    pthread_mutex_lock(&queue->lock);
    size_t left = queue->path_count - queue->next_path;
    pthread_mutex_unlock(&queue->lock);
    return left;
}

bool file_queue_has_work(struct file_queue *queue)
{
    return file_queue_paths_left(queue) > 0 || file_queue_join(queue);
}

bool file_queue_is_followed(struct file_queue *queue, struct place place)
{
    pthread_mutex_lock(&queue->lock);
    bool followed = queue->latest.path > place.path || queue->latest.member > place.member;
    pthread_mutex_unlock(&queue->lock);
    return followed;
}

/* A reader's `shared` is reused only for a new path, and none is left by the time that anyone
 * joins. */
struct shared_file *file_queue_share(struct file_queue *queue, size_t reader_index,
                                     const struct stat *identity, uint64_t slices)
{
    struct queue_reader *own = &queue->readers[reader_index];
    pthread_mutex_lock(&queue->lock);
    own->shared = (struct shared_file){own->path, *identity, slices, .joinable = true};
    queue->changes++;
    pthread_mutex_unlock(&queue->lock);
    return &own->shared;
}

struct shared_file *file_queue_join(struct file_queue *queue)
{
    struct shared_file *shared = NULL;
    pthread_mutex_lock(&queue->lock);
    for (size_t i = 0; i < queue->reader_count && !shared; i++)
        shared = queue->readers[i].shared.joinable ? &queue->readers[i].shared : NULL;
    pthread_mutex_unlock(&queue->lock);
    return shared;
}

bool file_queue_take_member(struct file_queue *queue, struct shared_file *shared, uint64_t member)
{
    pthread_mutex_lock(&queue->lock);
    bool first = member > shared->taken;
    if (first)
        shared->taken = member;
    if (first && shared->path == queue->latest.path)
        queue->latest.member = member;
    pthread_mutex_unlock(&queue->lock);
    return first;
}

void file_queue_unshare(struct file_queue *queue, struct shared_file *shared)
{
    pthread_mutex_lock(&queue->lock);
    shared->joinable = false;
    pthread_mutex_unlock(&queue->lock);
}

bool file_queue_lets_cut(struct file_queue *queue, size_t reader_index)
{
    if (queue->settled)
        return true;
    bool earliest = true;
    pthread_mutex_lock(&queue->lock);
    for (size_t i = 0; i < queue->reader_count; i++)
        earliest &= queue->readers[i].path >= queue->readers[reader_index].path;
    pthread_mutex_unlock(&queue->lock);
    return earliest;
}

void file_queue_settle(struct file_queue *queue)
{
    if (!queue->settled && !atomic_exchange(&queue->settled, true))
        queue->changes++;
}

enum line_end file_queue_agree(struct file_queue *queue, enum line_end style)
{
    pthread_mutex_lock(&queue->lock);
    if (queue->style == LINE_END_UNKNOWN)
        queue->style = style;
    style = queue->style;
    pthread_mutex_unlock(&queue->lock);
    return style;
}

size_t file_queue_agree_on_columns(struct file_queue *queue, size_t path)
{
    pthread_mutex_lock(&queue->lock);
    if (queue->first_columnar == NO_PATH)
        queue->first_columnar = path;
    path = queue->first_columnar;
    pthread_mutex_unlock(&queue->lock);
    return path;
}
