/* The one result type of every step that can wait or fail, and the error that goes with it. */
#pragma once

#include "base/basics.h"

enum status {
    STATUS_OK,    /* some work was done; call again for more */
    STATUS_WAIT,  /* not yet: nothing can be done until a wake-up or more input */
    STATUS_END,   /* finished */
    STATUS_ERROR, /* failed; the error says why */
};

/* The text has room for two full paths and a transform's 8 KiB of stderr. */
enum { ERROR_REASON_SIZE = 512, ERROR_TEXT_SIZE = 17 * 1024 };

struct error {
    int code;                       /* the HTTP status, should this refuse a request */
    char reason[ERROR_REASON_SIZE]; /* the HTTP reason phrase */
    char text[ERROR_TEXT_SIZE];     /* the whole cause; starts in lower case */
    const char *advice; /* for the log, where scripts match on the text; static, or NULL */
};

/* These fill `error` and return STATUS_ERROR. Arguments may point into `error` itself. */
enum status error_set(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
/* A NULL `reason` makes the text the reason phrase too. */
enum status error_refuse(struct error *error, int code, const char *reason, const char *format, ...)
    PRINTF_LIKE(4, 5);
enum status error_no_memory(struct error *error);
/* Zeroed memory, or NULL with that error. */
MUST_USE void *memory_allocate(size_t size, struct error *error);
