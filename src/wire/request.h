/* A segment's request: the request line, the path and the X-GP headers. No I/O. */
#pragma once

#include "wire/table_format.h"

enum {
    SEGMENT_LIMIT = 1 << 16,
    SEGMENT_UNKNOWN = -2, /* no X-GP-SEGMENT-ID; -1 is a coordinator */
    IDENTIFIER_LIMIT = 1024,
};

#define BODY_LIMIT ((int64_t)1 << 30)

enum request_header {
    HEADER_XID,
    HEADER_CID,
    HEADER_SN,
    HEADER_COORDINATOR_PORT,
    HEADER_DATABASE,
    HEADER_USER,
    HEADER_TRANSFORM,
    HEADER_PROTO,
    HEADER_SEGMENT_ID,
    HEADER_SEGMENT_COUNT,
    HEADER_CSVOPT,
    HEADER_DELIMITER,
    HEADER_DELIMITER_LENGTH,
    HEADER_SEQ,
    HEADER_DONE,
    HEADER_ZSTD,
    HEADER_WARNINGS,
    HEADER_SAMPLE,
    HEADER_CONTENT_LENGTH,
    HEADER_TRANSFER_ENCODING,
    HEADER_EXPECT,
    HEADER_CONNECTION,
    HEADER_COUNT,
};

/* Its strings point into the head that it was parsed from. */
struct request {
    bool post;
    char *path;                        /* decoded, without leading slashes */
    const char *options;               /* what followed the path and a `?`, not decoded; or NULL */
    const char *headers[HEADER_COUNT]; /* NULL when absent or empty */

    const char *peer; /* the client's address; set by the owner */

    /* Set by request_interpret(). */
    int protocol;
    int segment, segment_count; /* the count is 0 when unknown */
    struct table_format table;
    int64_t sequence; /* 0 when absent */
    int64_t body_size;
    bool done, accepts_zstd, expects_continue, wants_close;
};

/* Splits a whole head in place. This much is enough for the status pages. */
MUST_USE enum status request_parse(struct request *request, char *head, size_t size,
                                   struct error *error);
/* Checks and converts the headers of a read or a write. `forced_protocol` is -1 for none. */
MUST_USE enum status request_interpret(struct request *request, int forced_protocol,
                                       struct error *error);
/* The same for all the scans and unloads of one SQL statement; 0 without X-GP-XID. */
uint64_t request_statement(const struct request *request);
/* The refusal for a path that cannot be opened, from errno. */
enum status request_refuse_open(const char *path, struct error *error);
/* Refuses a path that has a ".." component. */
MUST_USE enum status request_check_relative(const char *path, struct error *error);
/* Refuses a path that is empty, or that could lead outside the served directory. */
MUST_USE enum status request_check_path(const char *path, struct error *error);
