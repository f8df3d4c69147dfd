/* What a load and an unload share: the database, the server that it talks to, and the progress bar.
 */
#pragma once

#include "copy/database.h"
#include "copy/private_server.h"

struct run {
    const struct job *job;
    struct database database;
    struct private_server server;
    struct outcome outcome;

    /* For the bar. The total is 0 if it is not known. */
    struct server_counts (*measure)(const struct run *run);
    void *owner;
    double started, next_tick;
    bool has_drawn;
};

MUST_USE enum status load_run(struct run *run, struct error *error);
MUST_USE enum status unload_run(struct run *run, struct error *error);

/* Completes the plan with the address that the segments can reach, and starts the server. */
MUST_USE enum status run_start_server(struct run *run, struct server_plan plan,
                                      struct error *error);
/* Passes on warnings and draws the bar, if that is due. It is a `struct run`. */
void run_tick(void *run);
void run_erase_bar(struct run *run);
/* Adds what to try, if the error is that the segments could not connect. */
enum status run_explain(const struct run *run, struct error *error);
