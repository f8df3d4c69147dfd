/* What a private server has found, against its expectations.h, and how many rows it has sent. It
 * is that server's page gpfdist/report. No I/O. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "base/status.h"
#include "base/text.h"

/* Further findings are left for the next try. */
enum { REPORT_FINDING_LIMIT = 4096 };
#define WHOLE_ROW UINT64_MAX

/* The first place at which a trait of rows/traits.h was met with this value. */
struct finding {
    uint64_t field; /* or WHOLE_ROW, which makes the trait a row's */
    uint64_t trait;
    uint64_t value; /* the kinds, date orders or signature; otherwise 0 */
    bool is_refused;
    char *file;
    uint64_t line, lines;
    struct excerpt text; /* the field, or the row */
};

/* Zero it to begin, but for the lock. Any thread may add to it. */
struct report {
    pthread_mutex_t lock;
    struct buffer findings;
    atomic_uint_fast64_t rows;
    atomic_bool has_refusal;
    atomic_bool is_complete; /* every file was read to its end */
};

/* Keeps a copy, unless it has the like. */
MUST_USE enum status report_add(struct report *report, const struct finding *finding,
                                struct error *error);

static inline size_t report_count(const struct report *report)
{
    return buffer_size(&report->findings) / sizeof(struct finding);
}

static inline const struct finding *report_finding(const struct report *report, size_t index)
{
    return (const struct finding *)buffer_data(&report->findings) + index;
}

void report_write(struct report *report, struct buffer *out);
/* It changes the text. */
MUST_USE enum status report_parse(struct report *report, char *text, struct error *error);
/* Leaves it empty, and ready for use. */
void report_free(struct report *report);
