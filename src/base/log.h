/* The log: one line for each event, as text or JSON. Any thread may pass any text; it is
 * escaped. */
#pragma once

#include "base/status.h"

enum log_level { LOG_ERROR, LOG_WARNING, LOG_INFO, LOG_VERBOSE, LOG_DEBUG };

/* Opens a file for log_configure(), or returns -1. */
MUST_USE int log_open(const char *path, struct error *error);
/* Takes over `fd`; -1 means stdout. */
void log_configure(int fd, enum log_level level, bool json);
/* Where lines go now, even if that file has been renamed. */
int log_descriptor(void);
void log_write(enum log_level level, const char *format, ...) PRINTF_LIKE(2, 3);
/* Retries lines that a full pipe held back. The log never waits for its reader. */
void log_flush(void);
void log_close(void);

/* Writes "PROGRAM: text" to stderr, with control characters escaped. */
void log_to_stderr(const char *program, const struct error *error);
