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
    bool server_has_died;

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
/* The same for one that only we read from. What it warns of, the load's server will too. */
MUST_USE enum status run_start_sampling_server(struct run *run, struct server_plan plan,
                                               struct error *error);
/* Passes on warnings and draws the bar, if that is due, and gives up the statement if the server
 * has died. It is a `struct run`. */
void run_tick(void *run);
void run_erase_bar(struct run *run);
/* It is printed even with --quiet. Any text may be passed. */
void run_warn(const char *format, ...) PRINTF_LIKE(1, 2);
/* Whether its one argument is a regular file. */
bool run_names_one_file(const struct run *run);

/* These return STATUS_ERROR. If the server has died, that becomes the error. */
enum status run_explain_death(struct run *run, struct error *error);
/* It also adds what to try, if the segments could not connect. */
enum status run_explain(struct run *run, struct error *error);
