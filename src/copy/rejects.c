#include "copy/rejects.h"

#include "base/log.h"
#include "base/text.h"

bool rejects_are_too_many(const struct rejects *rejects)
{
    return (int64_t)rejects->messages.count > rejects->limit;
}

enum status rejects_add(struct rejects *rejects, const char *file, uint64_t line, const char *cause,
                        struct span row, struct error *error)
{
    words_add(&rejects->messages, "rejected line %" PRIu64 " of %s: %s: %s", line, file, cause,
              text_excerpt(row).text);
    if (!rejects_are_too_many(rejects))
        return STATUS_OK;
    return error_set(error,
                     "more rows are bad than the --reject-limit of %" PRId64 "; nothing was loaded",
                     rejects->limit);
}

void rejects_print(const struct rejects *rejects)
{
    static struct error message;
    for (size_t i = 0; i < rejects->messages.count; i++) {
        error_set(&message, "%s", rejects->messages.items[i]);
        log_to_stderr("gpfdist-copy", &message);
    }
}

void rejects_clear(struct rejects *rejects)
{
    string_list_free(&rejects->messages);
}
