/* The extended attributes by which the servers of one query, and later loads, know the files of
 * mode=new and mode=replace. Numbers are stored little-endian. */
#pragma once

#include "base/status.h"

/* On each of a query's files. */
struct query_mark {
    uint64_t id;    /* the same on every server; 0 for none */
    uint64_t round; /* microseconds since 1970; release 1.2.0 counted the queries with that id */
};

enum { PARTICIPANT_LIMIT = 16384 };

/* On the first of them, beside the mark; release 1.2.0 wrote none. Change it only while the folder
 * is locked. */
struct participants {
    uint64_t statement;     /* see request_statement() */
    uint64_t published_at;  /* microseconds since 1970, once numbered drafts have their names */
    uint64_t resumed_at;    /* seconds since 1970, when a segment joined long after all were done */
    uint64_t segment_count; /* of the cluster */
    uint64_t servers_at_work;
    uint8_t joined[PARTICIPANT_LIMIT / 8]; /* a bit for each segment; higher ids have none */
};

/* A zeroed mark if the file has none. */
struct query_mark mark_read(const char *path);
struct query_mark mark_read_open(int fd);
/* False, and zeroes, if the file has none. */
bool participants_read(const char *path, struct participants *participants);
bool participants_read_open(int fd, struct participants *participants);
/* These do nothing where the file system has no attributes. False leaves the cause in errno. */
MUST_USE bool mark_write(const char *path, struct query_mark mark);
MUST_USE bool participants_write(const char *path, const struct participants *participants);

bool participants_have(const struct participants *participants, int segment);
void participants_add(struct participants *participants, int segment);
size_t participants_count(const struct participants *participants);

static inline bool mark_equals(struct query_mark a, struct query_mark b)
{
    return a.id == b.id && a.round == b.round;
}
