/* SIGINT, SIGTERM and SIGHUP cancel the statement and stop the helpers, so that whatever waits for
 * them fails, and the job ends as after any error. */
#pragma once

#include <libpq-fe.h>
#include <sys/types.h>

#include "base/status.h"

enum helper { HELPER_SERVER, HELPER_CONVERTER, HELPER_COUNT };

void interrupt_begin(void);
/* These name what to stop, or with NULL or 0 take it back. */
void interrupt_cancels(PGcancel *cancel);
void interrupt_kills(enum helper helper, pid_t pid);
MUST_USE enum status interrupt_check(struct error *error);
/* For the last step, which must not be cut short. It is an error if one has come already. */
MUST_USE enum status interrupt_hold(struct error *error);
/* Ends the process by the signal that came, if any did. */
void interrupt_pass_on(void);
