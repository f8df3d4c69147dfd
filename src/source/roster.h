/* What the inputs of one read share: who reads which file, and the line ends that all must have.
 * Any thread may call these. Each input has a seat, numbered from 0.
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

struct seat {
    size_t path;
    struct shared_file shared;
};

struct roster {
    pthread_mutex_t lock;
    struct seat *seats;
    size_t seat_count, path_count, next_path;
    struct place latest;
    enum line_end style;
    size_t first_columnar;
    atomic_bool settled; /* some rows have been cut, so the first header and line ends are known */
    atomic_bool has_header; /* one has been read, for the others to be compared with */
    atomic_uint changes;    /* goes up whenever an input that had nothing to do should look again */
};

/* Fills a zeroed struct, which must be freed even after a failure. */
MUST_USE enum status roster_open(struct roster *roster, size_t seats, size_t paths,
                                 struct error *error);
void roster_free(struct roster *roster);

/* Takes the next path, or `all` of them. Returns the index of the first, or NO_PATH. */
size_t roster_take_path(struct roster *roster, size_t seat, bool all);
/* Takes this very path too, if it is the next. */
MUST_USE bool roster_take_also(struct roster *roster, size_t path);
/* How many paths nobody has taken. */
size_t roster_paths_left(struct roster *roster);
bool roster_has_work(struct roster *roster);
/* Whether anything comes after this place in the read's order. It is sure once the caller has
 * moved on from there. */
bool roster_is_followed(struct roster *roster, struct place place);

/* Lets others join the file that a seat is on. */
struct shared_file *roster_share(struct roster *roster, size_t seat, const struct stat *identity,
                                 uint64_t slices);
/* A file that may have members left, or NULL. */
struct shared_file *roster_join(struct roster *roster);
MUST_USE bool roster_take_member(struct roster *roster, struct shared_file *shared,
                                 uint64_t member);
void roster_unshare(struct roster *roster, struct shared_file *shared);

/* Whether a seat may begin to cut rows. Until some are cut, only the earliest file may. */
bool roster_lets_cut(struct roster *roster, size_t seat);
void roster_settle(struct roster *roster);
/* The line ends of the read: `style`, if it is the first to be known. */
enum line_end roster_agree(struct roster *roster, enum line_end style);
/* The file whose columns all must have: `path`, if it is the first columnar one to be known. */
size_t roster_agree_on_columns(struct roster *roster, size_t path);
