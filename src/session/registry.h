/* What is remembered of each session, running or ended: for 24 hours, in bounded memory. */
#pragma once

#include <sys/queue.h>

#include "config/settings.h"
#include "sink/record.h"
#include "wire/request.h"

struct session {
    LIST_ENTRY(session) bucket_link;
    TAILQ_ENTRY(session) age_link;
    char *key; /* NULL for a request without X-GP-XID, which nobody can join */
    bool writes;
    void *run; /* the reading or writing under way, or NULL */
    struct settings *settings;
    char *failure;
    int failure_code;         /* 0 when it has not failed, or has been rerun since */
    uint32_t failed_attempts; /* of a write; see sequences.h */
    uint32_t earlier_queries; /* attempts of the sessions that had this key before */
    bool output_closed;       /* a pipe or transform has already seen its end */
    void *segments;           /* the reader's or writer's record of each segment */
    size_t segments_size;
    double ended_at;               /* when it was last asked for */
    double served_at;              /* when a read ended */
    size_t charge;                 /* its bytes of the memory budget, while it is not running */
    struct unload_record record[]; /* for a write, one: that of the current attempt */
};

/* The path that the request means: its own, or that of -f. */
const char *session_path(const struct request *request, const struct settings *settings);
/* Sets `*session` to the request's session, or to NULL if there is none. */
MUST_USE enum status session_find(const struct request *request, struct settings *settings,
                                  struct session **session, struct error *error);
/* Makes a session for the request, unless the server is draining. It is not yet remembered. */
MUST_USE struct session *session_create(const struct request *request, struct settings *settings,
                                        struct error *error);
/* Marks a session as running, so that it is never forgotten. */
void session_run(struct session *session, void *run);
/* Ends the run and remembers the session, if anyone could ask for it. */
void session_rest(struct session *session);
void session_forget(struct session *session);

/* The same on every server that one query uses, and like no other for a session without a key. */
uint64_t session_query_id(const struct session *session);

/* Grows `segments` with zeros to at least `size` bytes. */
MUST_USE bool session_reserve(struct session *session, size_t size);
/* Records a failure, or with NULL clears it. */
void session_set_failure(struct session *session, const struct error *failure);
enum status session_get_failure(const struct session *session, struct error *error);
/* Finds the transform that the request or the settings name, if any. */
MUST_USE enum status session_choose_transform(const struct request *request,
                                              const struct settings *settings,
                                              const struct transform **transform,
                                              struct error *error);

void sessions_refuse_new(void);
void sessions_expire(double now);
size_t sessions_remembered(void);
