/* The rows that --reject-limit leaves out. They are printed only once no other plan is to be tried.
 */
#pragma once

#include "base/allocation.h"

/* Zero it to begin, but for the limit. */
struct rejects {
    int64_t limit;
    struct string_list messages;
};

/* It is an error if that is one too many. */
MUST_USE enum status rejects_add(struct rejects *rejects, const char *file, uint64_t line,
                                 const char *cause, struct span row, struct error *error);
bool rejects_are_too_many(const struct rejects *rejects);
void rejects_print(const struct rejects *rejects);
void rejects_clear(struct rejects *rejects);
