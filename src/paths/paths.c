#include "paths/paths.h"

#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "paths/absence.h"
#include "paths/names.h"
#include "wire/request.h"

enum { WARNING_LIMIT = 5 };

void paths_begin(struct paths *paths, const struct path_query *query)
{
    *paths = (struct paths){.query = *query,
                            .started = system_wall_time(),
                            .user = geteuid(),
                            .streams = query->transform != NULL};
    guard_begin(&paths->guard, query->settings, query->text);
}

static const char *root_of(const struct paths *paths, const char *word)
{
    const struct settings *settings = paths->query.settings;
    return settings->files && word[0] == '/' ? "" : settings->directory;
}

static char *make_absolute(const struct paths *paths, const char *word)
{
    return text_format("%s/%s", root_of(paths, word), word + strspn(word, "/"));
}

static bool exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

static enum status split_words(struct paths *paths, struct error *error)
{
    const char *text = paths->location.path;
    for (const char *end = text + strlen(text); end > text;) {
        const char *start = end;
        while (start > text && start[-1] != ' ')
            start--;
        if (start < end) {
            char *word = strndup(start, (size_t)(end - start));
            if (!string_list_add(&paths->words, word))
                return error_no_memory(error);
            if (!paths->query.settings->files && request_check_relative(word, error) != STATUS_OK)
                return STATUS_ERROR;
        }
        end = start > text ? start - 1 : text;
    }
    return STATUS_OK;
}

/* A path with spaces is first tried as one name or pattern, and split only if that finds nothing.
 */
static enum status start(struct paths *paths, struct error *error)
{
    if (location_settle(&paths->location, &paths->query, error) != STATUS_OK)
        return STATUS_ERROR;
    paths->phase = PATHS_NEXT_WORD;
    const struct string_list *listed = &paths->query.settings->private_paths;
    for (size_t i = listed->count; i-- > 0;)
        if (!string_list_add(&paths->words, strdup(listed->items[i])))
            return error_no_memory(error);
    if (listed->count > 0)
        return STATUS_OK;
    paths->trying_whole = strchr(paths->location.path, ' ') != NULL;
    return string_list_add(&paths->words, strdup(paths->location.path)) ? STATUS_OK
                                                                        : error_no_memory(error);
}

static enum status begin_word(struct paths *paths, const char *word, struct error *error)
{
    if (guard_check_name(&paths->guard, word, error) != STATUS_OK)
        return STATUS_ERROR;
    free(paths->word_path);
    char *path = paths->word_path = make_absolute(paths, word);
    if (!path)
        return error_no_memory(error);
    struct stat status;
    paths->word_is_directory = stat(path, &status) == 0 && S_ISDIR(status.st_mode);
    paths->phase = PATHS_EXPAND;
    if (paths->word_is_directory) {
        for (size_t end = strlen(path); end > 0 && path[end - 1] == '/';)
            path[--end] = '\0';
        return wildcard_begin(&paths->search, path, "*", error);
    }
    wildcard_free(&paths->search);
    if (exists(path))
        return string_list_add(&paths->search.matches, strdup(path)) ? STATUS_OK
                                                                     : error_no_memory(error);
    return wildcard_begin(&paths->search, root_of(paths, word), word, error);
}

static enum status several_outputs(const struct paths *paths, struct error *error)
{
    return error_refuse(error, 404, "More than 1 file found for writing. Unsupported operation.",
                        "the path %s names more than one file", paths->location.path);
}

static enum status add_as_written(struct paths *paths, const char *text, struct error *error)
{
    char *path = make_absolute(paths, text);
    if (!string_list_add(&paths->files, path))
        return error_no_memory(error);
    return transform_check_path(paths->query.transform, path, error);
}

static enum status end_write(struct paths *paths, struct error *error)
{
    if (paths->files.count > 1)
        return several_outputs(paths, error);
    if (paths->files.count == 0 || paths->split) {
        /* At most one word names a file, so this is a new name, spaces and all. */
        string_list_free(&paths->files);
        if (location_allow_no_match(&paths->location, &paths->query, error) != STATUS_OK ||
            add_as_written(paths, paths->location.path, error) != STATUS_OK)
            return STATUS_ERROR;
    }
    enum status status = guard_check_write(&paths->guard, paths->files.items[0], error);
    return status == STATUS_OK ? STATUS_END : status;
}

static enum status next_word(struct paths *paths, struct error *error)
{
    char *word = string_list_pop(&paths->words);
    if (word) {
        enum status status = begin_word(paths, word, error);
        free(word);
        return status;
    }
    if (paths->query.purpose == PATHS_WRITE)
        return end_write(paths, error);
    paths->phase = PATHS_FOUND;
    paths->first_columnar = paths->first_other = paths->misnamed = SIZE_MAX;
    paths->listed = calloc(paths->files.count + 1, sizeof *paths->listed);
    return paths->listed ? STATUS_END : error_no_memory(error);
}

/* A path with spaces may have been meant as one name, so that is explained first. */
static enum status refuse_no_match(const struct paths *paths, struct error *error)
{
    const char *root = root_of(paths, paths->location.path);
    char *whole =
        paths->split ? make_absolute(paths, paths->location.path) : strdup(paths->word_path);
    struct buffer text = {0};
    if (whole) {
        buffer_printf(&text, "no file matches %s", whole);
        absence_explain(&text, whole, text_starts_with(whole, root) ? strlen(root) : 0);
    }
    if (paths->split)
        buffer_printf(&text, "; as a list of paths, none matches %s", paths->word_path);
    error_refuse(error, 404, "file not found", "%s", buffer_text(&text));
    buffer_free(&text);
    free(whole);
    return STATUS_ERROR;
}

static enum status no_match(struct paths *paths, struct error *error)
{
    const char *path = paths->word_path;
    /* A job that succeeded without output has no rows, which is no mistake. */
    if (paths->query.purpose != PATHS_WRITE && paths->search.job_succeeded)
        return STATUS_OK;
    bool needs_files = !paths->query.transform || paths->word_is_directory || strpbrk(path, "*?[");
    if (paths->location.options.allows_missing == SWITCH_ON && needs_files)
        return STATUS_OK;
    if (location_allow_no_match(&paths->location, &paths->query, error) != STATUS_OK)
        return STATUS_ERROR;
    if (paths->word_is_directory)
        return error_refuse(error, 404, "No matching file(s) found",
                            "directory %s is empty, but for any hidden files and job markers",
                            path);
    if (paths->query.purpose == PATHS_WRITE)
        return STATUS_OK;
    if (paths->query.transform)
        return string_list_add(&paths->files, strdup(path)) ? STATUS_OK : error_no_memory(error);
    return refuse_no_match(paths, error);
}

/* Spark, Hive and Impala pass over a folder that starts with `_`, but it may be a user's own. */
static enum status warn_of_folders(struct paths *paths, const char *path, struct error *error)
{
    struct string_list *warnings = &paths->warnings;
    for (const char *at = path, *end; (at = strstr(at, "/_")) && (end = strchr(at + 1, '/'));
         at = end) {
        size_t length = (size_t)(end - at);
        const char *word = paths->word_path, *word_end = word + strlen(word);
        bool is_named = memmem(word, strlen(word), at, length + 1) ||
                        (strlen(word) >= length && memcmp(word_end - length, at, length) == 0);
        if (is_named || memchr(at, '=', length) || warnings->count == WARNING_LIMIT)
            continue;
        char *text = text_format("folder %.*s is read, though Spark and Hive would take it for "
                                 "a hidden one",
                                 (int)(end - path), path);
        if (text && warnings->count > 0 && strcmp(warnings->items[warnings->count - 1], text) == 0)
            free(text);
        else if (!string_list_add(warnings, text))
            return error_no_memory(error);
        break;
    }
    return STATUS_OK;
}

/* END if another of gpfdist-copy's arguments has named it, by whatever path. */
static enum status remember_file(struct paths *paths, const char *path, struct error *error)
{
    const struct path_query *query = &paths->query;
    char real[PATH_MAX];
    if (query->settings->private_paths.count < 2 || !realpath(path, real))
        return STATUS_OK;
    return string_set_add(&paths->earlier, real, error);
}

static enum status take_matches(struct paths *paths, struct error *error)
{
    struct string_list *matches = &paths->search.matches;
    /* Whoever writes such a suffix into the path means it. */
    bool wary = paths->query.purpose != PATHS_WRITE && !name_is_unfinished(paths->word_path);
    for (size_t i = 0; i < matches->count; i++) {
        char *path = matches->items[i];
        enum status novelty = remember_file(paths, path, error);
        if (novelty == STATUS_ERROR)
            return STATUS_ERROR;
        if (novelty == STATUS_END)
            continue;
        matches->items[i] = NULL;
        paths->has_wildcard |= strcmp(path, paths->word_path) != 0;
        if (!string_list_add(&paths->files, path))
            return error_no_memory(error);
        if (warn_of_folders(paths, path, error) != STATUS_OK)
            return STATUS_ERROR;
        if (wary && name_is_unfinished(path))
            return guard_check_read(&paths->guard, path, NULL, error) == STATUS_OK
                       ? name_refuse_unfinished(path, error)
                       : STATUS_ERROR;
    }
    return STATUS_OK;
}

static enum status end_word(struct paths *paths, struct error *error)
{
    struct string_list *matches = &paths->search.matches;
    bool whole = paths->trying_whole;
    paths->trying_whole = false;
    paths->phase = PATHS_NEXT_WORD;
    if (whole && matches->count == 0 && !paths->word_is_directory && !paths->search.job_succeeded) {
        paths->split = true;
        return split_words(paths, error);
    }
    bool writing = paths->query.purpose == PATHS_WRITE;
    if (writing && paths->word_is_directory && matches->count <= 1 && !paths->split) {
        errno = EISDIR;
        return path_refuse_open(paths->word_path, error);
    }
    /* Each word must be safe by itself, or "secret a.xml" would pass for an XML file. */
    if (!(writing && paths->split) &&
        transform_check_path(paths->query.transform, paths->word_path, error) != STATUS_OK)
        return STATUS_ERROR;
    if (take_matches(paths, error) != STATUS_OK)
        return STATUS_ERROR;
    return matches->count > 0 || (writing && paths->split) ? STATUS_OK : no_match(paths, error);
}

enum status paths_step(struct paths *paths, struct error *error)
{
    if (paths->phase == PATHS_START)
        return start(paths, error);
    if (paths->phase == PATHS_NEXT_WORD)
        return next_word(paths, error);
    if (paths->phase == PATHS_FOUND)
        return STATUS_END;
    enum status status = wildcard_step(&paths->search, error);
    return status == STATUS_END ? end_word(paths, error) : status;
}

void paths_free(struct paths *paths)
{
    string_list_free(&paths->files);
    string_list_free(&paths->words);
    wildcard_free(&paths->search);
    location_free(&paths->location);
    free(paths->listed);
    free(paths->word_path);
    lake_memory_free(&paths->lakes);
    string_set_free(&paths->earlier);
    string_list_free(&paths->warnings);
    *paths = (struct paths){0};
}
