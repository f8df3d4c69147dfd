#include "paths/location.h"

#include <sys/stat.h>

#include "base/text.h"
#include "wire/request.h"

static enum status look_up(const struct settings *settings, const char *name, bool *exists,
                           struct error *error)
{
    struct stat status;
    char *path = text_format("%s/%s", settings->directory, name);
    if (!path)
        return error_no_memory(error);
    *exists |= request_check_path(name, error) == STATUS_OK && lstat(path, &status) == 0;
    free(path);
    return STATUS_OK;
}

/* A transform may take its path for a mere name, such as `prices?day=3`. */
static enum status may_be_mere_name(const struct path_query *query, const char *bare, bool *may_be,
                                    struct error *error)
{
    bool names_files = table_options_first(query->options, true) || strchr(bare, '*');
    enum status status = look_up(query->settings, bare, &names_files, error);
    *may_be = !names_files;
    return status;
}

/* `whole` is the path with its options, decoded. */
static enum status judge(struct location *location, const struct path_query *query,
                         const char *whole, bool *is_path, struct error *error)
{
    const struct settings *settings = query->settings;
    /* gpload repeats the paths of -f in its URL. */
    if (settings->files) {
        *is_path = !settings->is_private &&
                   strstr(settings->files, whole + strlen(location->path)) != NULL;
        return STATUS_OK;
    }
    const char *space = strrchr(whole, ' ');
    if (look_up(settings, whole, is_path, error) != STATUS_OK ||
        (space && look_up(settings, space + 1, is_path, error) != STATUS_OK))
        return STATUS_ERROR;
    if (*is_path || table_options_first(query->options, false))
        return STATUS_OK;
    bool may_be = false;
    if (query->transform && may_be_mere_name(query, location->path, &may_be, error) != STATUS_OK)
        return STATUS_ERROR;
    *is_path = true;
    location->must_match = !may_be;
    return STATUS_OK;
}

static enum status parse_options(struct location *location, const struct path_query *query,
                                 struct error *error)
{
    return table_options_parse(&location->options, query->options, query->purpose == PATHS_WRITE,
                               error);
}

enum status location_settle(struct location *location, const struct path_query *query,
                            struct error *error)
{
    size_t length = query->options ? (size_t)(query->options - 1 - query->text) : SIZE_MAX;
    location->path = strndup(query->text, length);
    if (!location->path || !query->options)
        return location->path ? STATUS_OK : error_no_memory(error);
    char *whole = strdup(query->text);
    bool is_path = false;
    enum status status = whole ? STATUS_OK : error_no_memory(error);
    if (whole && text_decode_percents(whole + length))
        status = judge(location, query, whole, &is_path, error);
    if (is_path && !query->settings->files) {
        free(location->path);
        location->path = whole;
    } else {
        free(whole);
    }
    if (status == STATUS_OK && !is_path)
        status = parse_options(location, query, error);
    return status != STATUS_OK || query->settings->files
               ? status
               : request_check_path(location->path, error);
}

enum status location_allow_no_match(struct location *location, const struct path_query *query,
                                    struct error *error)
{
    return location->must_match ? parse_options(location, query, error) : STATUS_OK;
}

void location_free(struct location *location)
{
    free(location->path);
    table_options_free(&location->options);
}
