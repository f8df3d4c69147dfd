#include "paths/series.h"

#include <ctype.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/text.h"
#include "codec/file_kind.h"
#include "wire/request.h"

/* A bare number would take a user's out-202401.csv for one of the series. */
static const char LABEL[] = "-part";
static const uint64_t LAST_NUMBER = 999999999;
static const char *const PREFIXES[] = {"", ".gpfdist-draft-", ".gpfdist-busy-"};
enum { LEAST_DIGITS = 5, ENTRIES_PER_STEP = 256 };

/* The length of a path without its extension and its compression's suffix. */
static size_t stem_length(const char *path)
{
    const char *name = basename(path);
    size_t length = strlen(name);
    const struct file_suffix *suffix = file_suffix_of(name, length);
    length -= suffix ? strlen(suffix->text) : 0;
    const char *dot = memrchr(name, '.', length);
    return (size_t)((dot && dot > name ? dot : name + length) - path);
}

char *series_name(const char *path, uint64_t number, enum series_role role)
{
    const char *name = basename(path), *stem_end = path + stem_length(path);
    int folder_length = (int)(name - path);
    if (number == 0 && role != SERIES_FINAL && strlen(PREFIXES[role]) + strlen(name) > NAME_MAX)
        return text_format("%.*s%s%" PRIx64, folder_length, path, PREFIXES[role],
                           text_hash(name, strlen(name)));
    if (number == 0)
        return text_format("%.*s%s%s", folder_length, path, PREFIXES[role], name);
    return text_format("%.*s%s%.*s%s%0*" PRIu64 "%s", folder_length, path, PREFIXES[role],
                       (int)(stem_end - name), name, LABEL, LEAST_DIGITS, number, stem_end);
}

/* Where the label of a numbered file's name starts, or NULL. */
static const char *find_label(const char *file)
{
    const char *name = basename(file), *end = file + stem_length(file), *digits = end;
    while (digits > name && isdigit((uint8_t)digits[-1]))
        digits--;
    bool numbered = end - digits >= LEAST_DIGITS && (size_t)(digits - name) >= strlen(LABEL) &&
                    text_starts_with(digits - strlen(LABEL), LABEL);
    return numbered ? digits - strlen(LABEL) : NULL;
}

bool series_has(const char *file)
{
    return find_label(file) != NULL;
}

char *series_busy_name(const char *file)
{
    char *path =
        text_format("%.*s%s", (int)(find_label(file) - file), file, file + stem_length(file));
    char *name = path ? series_name(path, 1, SERIES_BUSY) : NULL;
    free(path);
    return name;
}

static void add(struct series_numbers *numbers, uint64_t number)
{
    buffer_append(&numbers->list, &number, sizeof number);
    numbers->highest = number > numbers->highest ? number : numbers->highest;
}

bool series_take(struct series_numbers *numbers, uint64_t *number)
{
    if (series_count(numbers) == 0)
        return false;
    memcpy(number, buffer_data(&numbers->list), sizeof *number);
    buffer_consume(&numbers->list, sizeof *number);
    return true;
}

/* Notes the file of this role that is named `entry`, or without that the one with no number. */
static enum status consider(struct series_numbers *numbers, const char *path, enum series_role role,
                            const char *entry, struct error *error)
{
    size_t digits_at = strlen(PREFIXES[role]) + stem_length(path) -
                       (size_t)(basename(path) - path) + strlen(LABEL);
    uint64_t number =
        entry && strlen(entry) > digits_at ? strtoull(entry + digits_at, NULL, 10) : 0;
    if (entry && (number == 0 || number > LAST_NUMBER))
        return STATUS_OK;
    struct stat found;
    char *name = series_name(path, number, role);
    enum status status = name ? STATUS_OK : error_no_memory(error);
    if (name && (entry ? strcmp(basename(name), entry) == 0 : stat(name, &found) == 0))
        add(numbers, number);
    else if (name && !entry && errno != ENOENT && errno != ENAMETOOLONG)
        status = request_refuse_open(name, error);
    free(name);
    return numbers->list.failed ? error_no_memory(error) : status;
}

static enum status consider_both(struct series_listing *listing, const char *path,
                                 const char *entry, struct error *error)
{
    return consider(&listing->finals, path, SERIES_FINAL, entry, error) == STATUS_OK
               ? consider(&listing->drafts, path, SERIES_DRAFT, entry, error)
               : STATUS_ERROR;
}

enum status series_list(struct series_listing *listing, const char *path, bool rolls,
                        struct error *error)
{
    if (!rolls)
        return consider_both(listing, path, NULL, error) == STATUS_OK ? STATUS_END : STATUS_ERROR;
    if (!listing->folder) {
        char *folder = strndup(path, (size_t)(basename(path) - path));
        listing->folder = folder ? opendir(folder) : NULL;
        enum status status = listing->folder ? STATUS_OK : request_refuse_open(path, error);
        free(folder);
        return status;
    }
    for (int i = 0; i < ENTRIES_PER_STEP; i++) {
        errno = 0;
        const struct dirent *entry = readdir(listing->folder);
        if (!entry)
            return errno == 0 ? STATUS_END : request_refuse_open(path, error);
        if (consider_both(listing, path, entry->d_name, error) != STATUS_OK)
            return STATUS_ERROR;
    }
    return STATUS_OK;
}

void series_listing_free(struct series_listing *listing)
{
    if (listing->folder)
        closedir(listing->folder);
    buffer_free(&listing->finals.list);
    buffer_free(&listing->drafts.list);
    *listing = (struct series_listing){0};
}
