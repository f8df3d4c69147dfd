/* A gpfdist of our own, which serves only our paths, and only to whoever has its secret. */
#pragma once

#include "client/exchange.h"
#include "copy/helper.h"
#include "wire/report.h"

struct server_plan {
    const char *directory;
    char *const *paths;
    size_t path_count;
    const char *bind;         /* a numeric address, or NULL for all */
    const char *advertise;    /* for a LOCATION */
    const char *expectations; /* the text of wire/expectations.h, or NULL */
    bool writes, has_workers;
    bool hides_warnings;
    int pipe; /* an end for it to have as HELPER_EXTRA_PATH, or -1 */
};

/* Zero it to begin. */
struct private_server {
    pid_t pid;
    int log;
    struct buffer log_text;
    bool hides_warnings;
    char secret[33];
    struct address own, advertised;
};

MUST_USE enum status server_start(struct private_server *server, const struct server_plan *plan,
                                  struct error *error);
/* Prints the warnings that it has logged since the last time. */
void server_relay_warnings(struct private_server *server);
bool server_answers(const struct private_server *server);
/* Appends how, if it has. */
bool server_has_ended(const struct private_server *server, struct buffer *how);
void server_stop(struct private_server *server);

/* `options` is empty, or has an `&` before each. */
void server_append_location(const struct private_server *server, const char *options,
                            struct buffer *out);
/* A segment of a new query. The caller frees its target. */
struct client server_client(const struct private_server *server, const char *options);

/* Of its files' bytes: how many it has read, and how many its reads have had to. */
struct server_counts {
    uint64_t read, total;
    uint64_t sessions;
};
struct server_counts server_count_bytes(const struct private_server *server);

/* Of one that has expectations. */
MUST_USE enum status server_fetch_report(const struct private_server *server, struct report *report,
                                         struct error *error);

struct block_taker {
    /* The name is that of the block's file. */
    enum status (*take)(void *owner, const char *name, uint64_t line, struct span rows,
                        struct error *error);
    /* Called a few times a second while no block comes; or NULL. */
    enum status (*idle)(void *owner, struct error *error);
    void *owner;
};

/* Reads as one segment would, and hands over each block. */
MUST_USE enum status server_read(const struct client *client, struct block_taker taker,
                                 struct error *error);
