/* What a query must remember of its output while that is closed, so that it goes on only with
 * files that still hold its rows. */
#pragma once

#include "paths/marks.h"

enum { FILE_POSITION_SAMPLE = 32 };

/* The end of what was last written to a file. Inode numbers come back, so there is more to it. */
struct file_position {
    uint64_t inode, generation;
    uint64_t size;
    uint8_t sample_size, sample[FILE_POSITION_SAMPLE]; /* the bytes before `size` */
};

/* Zeroed for each attempt of a query, but for `earlier_mark`. */
struct unload_record {
    bool opened;
    bool at_work;  /* on files: a segment has joined since all were last done */
    bool owns;     /* the files are its own, by mode=new or mode=replace */
    bool in_draft; /* and do not have their names yet */
    struct query_mark mark, earlier_mark; /* of its files, and of the last query with its ids */
    uint64_t first_number, number;        /* of the first file that it wrote to, and the latest */
    struct file_position position;        /* in that; its inode is 0 until there is one to check */
};

/* Fills in the inode and its generation, as far as the file system tells them. */
void file_position_identify(struct file_position *position, int fd);
/* Notes that these bytes now end the file, at `size`. */
void file_position_advance(struct file_position *position, uint64_t size, const uint8_t *data,
                           size_t data_size);
/* Fails unless `path` is that same file, with all that was written. */
MUST_USE enum status file_position_verify(const struct file_position *position, const char *path,
                                          struct error *error);
/* The error for a file that fails such a check. */
enum status record_refuse_lost(const char *path, struct error *error);
