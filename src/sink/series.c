#include "sink/series.h"

#include <dirent.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "codec/file_kind.h"
#include "wire/request.h"

/* A bare number would take a user's out-202401.csv for one of the series. */
static const char LABEL[] = "-part";
static const uint64_t LAST_NUMBER = 999999999;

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

char *series_name(const char *path, uint64_t number)
{
    size_t stem = stem_length(path);
    return text_format("%.*s%s%05" PRIu64 "%s", (int)stem, path, LABEL, number, path + stem);
}

static enum status consider(const char *path, const char *entry, struct string_list *files,
                            uint64_t *last, struct error *error)
{
    size_t digits_at = stem_length(path) - (size_t)(basename(path) - path) + strlen(LABEL);
    uint64_t number = strlen(entry) > digits_at ? strtoull(entry + digits_at, NULL, 10) : 0;
    if (number == 0 || number > LAST_NUMBER)
        return STATUS_OK;
    char *name = series_name(path, number);
    if (name && strcmp(basename(name), entry) != 0) {
        free(name);
        return STATUS_OK;
    }
    *last = number > *last ? number : *last;
    return string_list_add(files, name) ? STATUS_OK : error_no_memory(error);
}

enum status series_list(const char *path, struct string_list *files, uint64_t *last,
                        struct error *error)
{
    char *folder = strndup(path, (size_t)(basename(path) - path));
    DIR *listing = folder ? opendir(folder) : NULL;
    enum status status = listing ? STATUS_OK : request_refuse_open(path, error);
    while (listing && status == STATUS_OK) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        status = entry        ? consider(path, entry->d_name, files, last, error)
                 : errno != 0 ? request_refuse_open(folder, error)
                              : STATUS_END;
    }
    if (listing)
        closedir(listing);
    free(folder);
    return status == STATUS_END ? STATUS_OK : status;
}
