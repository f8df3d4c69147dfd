/* gpfdist-client: acts as the segments of a cluster. Each is a thread with a blocking socket. */
#pragma once

#include "base/buffer.h"
#include "net/address.h"
#include "rows/scan.h"

struct client {
    /* From the URL. */
    struct address address;
    bool tls;
    struct buffer target; /* ready for the request line */
    const char *transform;

    /* From the flags. */
    int segments;
    struct row_format format;
    int line_end; /* the n of X-GP-CSVOPT */
    bool header_row, delimiter_given, compress, verbose;
    size_t body_size;
    const char *tls_directory;

    char xid[40];
};

/* Returns false after printing the cause, or help; `*status` is then the exit status. */
MUST_USE bool client_read_arguments(struct client *client, int count, char **arguments,
                                    int *status);

MUST_USE bool client_get(const struct client *client, bool print_rows, struct error *error);
MUST_USE bool client_describe(const struct client *client, struct error *error);
MUST_USE bool client_put(const struct client *client, struct error *error);
MUST_USE bool client_status(const struct client *client, struct error *error);
