/* What the inputs of one read share: who reads which file, and the line ends that all must have.
 * Any thread may call these. Each input has a reader index, from 0.
 *
 * Files are handed out in order. When none is left, an input may join another in a zip, or in a
 * large columnar file: it opens that for itself, and each member or slice goes to whoever reaches
 * it first. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>
#include <sys/stat.h>

#include "rows/line_ends.h"

#define NO_PATH SIZE_MAX

/* A file, or with a `member` from 1 a member of a shared zip. */
struct place {
    size_t path;
    uint64_t member;
};

struct shared_file {
    size_t path;
    struct stat identity;
    uint64_t slices; /* 0 for a zip */
    uint64_t taken;  /* the latest member */
    bool joinable;
};

struct queue_reader {
    size_t path;
    struct shared_file shared;
};

struct file_queue {
    pthread_mutex_t lock;
    struct queue_reader *readers;
    size_t reader_count, path_count, next_path;
    struct place latest;
    enum line_end style;
    size_t first_columnar;
    atomic_bool settled; /* some rows have been cut, so the first header and line ends are known */
    atomic_bool has_header; /* one has been read, for the others to be compared with */
    atomic_uint changes;    /* goes up whenever an input that had nothing to do should look again */
};

/* Fills a zeroed struct, which must be freed even after a failure. */
MUST_USE enum status file_queue_open(struct file_queue *queue, size_t readers, size_t paths,
                                     struct error *error);
void file_queue_free(struct file_queue *queue);

/* Takes the next path, or `all` of them. Returns the index of the first, or NO_PATH. */
size_t file_queue_take_path(struct file_queue *queue, size_t reader_index, bool all);
/* Takes this very path too, if it is the next. */
MUST_USE bool file_queue_take_also(struct file_queue *queue, size_t path);
/* How many paths nobody has taken. */
size_t file_queue_paths_left(struct file_queue *queue);
bool file_queue_has_work(struct file_queue *queue);
/* Whether anything comes after this place in the read's order. It is sure once the caller has
 * moved on from there. */
bool file_queue_is_followed(struct file_queue *queue, struct place place);

/* Lets others join the file that a reader is on. */
struct shared_file *file_queue_share(struct file_queue *queue, size_t reader_index,
                                     const struct stat *identity, uint64_t slices);
/* A file that may have members left, or NULL. */
struct shared_file *file_queue_join(struct file_queue *queue);
MUST_USE bool file_queue_take_member(struct file_queue *queue, struct shared_file *shared,
                                     uint64_t member);
void file_queue_unshare(struct file_queue *queue, struct shared_file *shared);

/* Whether a reader may begin to cut rows. Until some are cut, only the earliest file may. */
bool file_queue_lets_cut(struct file_queue *queue, size_t reader_index);
void file_queue_settle(struct file_queue *queue);
/* The line ends of the read: `style`, if it is the first to be known. */
enum line_end file_queue_agree(struct file_queue *queue, enum line_end style);
/* The file whose columns all must have: `path`, if it is the first columnar one to be known. */
size_t file_queue_agree_on_columns(struct file_queue *queue, size_t path);
