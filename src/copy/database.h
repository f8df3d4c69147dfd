/* The connection, and its one transaction. */
#pragma once

#include <libpq-fe.h>

#include "copy/job.h"

/* Zero it to begin. */
struct database {
    PGconn *connection;
    bool is_dry_run;
    bool is_cluster;   /* and not plain PostgreSQL */
    bool uses_gpfdist; /* the segments move the rows, and not COPY */
    bool is_greenplum_6;
    bool may_make_temporary; /* tables, by its rights and since it is not read-only */
    bool is_abandoned;       /* the owner no longer waits for the statement */
    char state[6]; /* the SQLSTATE of the latest error; empty if that was not the database's */
    /* Called a few times a second while a statement runs; or NULL. */
    void (*tick)(void *owner);
    void *owner;
};

/* Classes and codes of SQLSTATE. */
#define STATE_BAD_DATA "22"
#define STATE_CONNECTION_FAILURE "08006"

static inline bool database_failed_by(const struct database *database, const char *state)
{
    return text_starts_with(database->state, state);
}

static inline bool result_is_true(const PGresult *result, int row, int column)
{
    return row < PQntuples(result) && *PQgetvalue(result, row, column) == 't';
}

/* Connects as psql does, and begins the transaction. */
MUST_USE enum status database_open(struct database *database, const struct job *job,
                                   struct error *error);
/* What has not been committed is undone. */
void database_close(struct database *database);

/* For a query that changes nothing, with at most one parameter. The caller clears the result. */
MUST_USE PGresult *database_ask(struct database *database, const char *query, const char *parameter,
                                struct error *error);
/* Runs a statement and empties the buffer, or in a dry run prints it. For COPY, it returns when the
 * rows can flow. `rows` may be NULL. */
MUST_USE enum status database_run(struct database *database, struct buffer *statement,
                                  uint64_t *rows, struct error *error);
MUST_USE enum status database_run_text(struct database *database, const char *statement,
                                       struct error *error);
/* For the rest of the transaction, on the segments too. */
MUST_USE enum status database_set(struct database *database, const char *name, const char *value,
                                  struct error *error);
/* Waits for the statement's result, which the caller clears; NULL if the connection is lost. */
MUST_USE PGresult *database_await(struct database *database, struct error *error);
/* Clears the result, which may be NULL, and says what is wrong with it. */
MUST_USE enum status database_take(struct database *database, PGresult *result, uint64_t *rows,
                                   struct error *error);
/* END if the database would not take the query. The transaction goes on all the same. */
MUST_USE enum status database_check_syntax(struct database *database, const char *query,
                                           struct error *error);
/* Undoes the transaction, and begins another. */
MUST_USE enum status database_restart(struct database *database, struct error *error);
/* From here on, no signal stops the job. */
MUST_USE enum status database_commit(struct database *database, struct error *error);

/* Appends `name` or `schema.name` in quotes, with the very letters given. An existing table may
 * be found in lower case too. END if none is found, and it is then appended as given. */
MUST_USE enum status database_name_table(struct database *database, const char *name,
                                         struct buffer *out, struct error *error);
