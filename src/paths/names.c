#include "paths/names.h"

#include <ctype.h>
#include <fnmatch.h>
#include <limits.h>
#include <locale.h>

#include "base/text.h"

/* What is not UTF-8 is matched by bytes. Older C libraries would fail on it instead. */
static int match(const char *pattern, const char *name, int flags)
{
    if (text_is_utf8(pattern, strlen(pattern)) && text_is_utf8(name, strlen(name)))
        return fnmatch(pattern, name, flags);
    locale_t bytes = newlocale(LC_CTYPE_MASK, "C", NULL);
    if (!bytes)
        return -1;
    locale_t before = uselocale(bytes);
    int result = fnmatch(pattern, name, flags);
    uselocale(before);
    freelocale(bytes);
    return result;
}

int name_match(const char *pattern, const char *name)
{
    return match(pattern, name, FNM_PERIOD | FNM_NOESCAPE);
}

int name_match_member(const char *pattern, const char *path)
{
    return strcmp(pattern, path) == 0 ? 0 : match(pattern, path, FNM_NOESCAPE);
}

bool name_is_job_marker(const char *name)
{
    return name[0] == '_' &&
           (strcmp(name, "_SUCCESS") == 0 || strcmp(name, "_metadata") == 0 ||
            strcmp(name, "_common_metadata") == 0 || text_starts_with(name, "_committed_") ||
            text_starts_with(name, "_started_"));
}

bool name_is_job_folder(const char *name)
{
    static const char *const PREFIXES[] = {
        "_impala_insert_staging", "__magic", "_SCRATCH", "_DYN", "_tmp.", "-tmp.", "_task_tmp."};
    /* A job's id may follow, but a word such as _DYNAMIC or a key=value is a user's. */
    for (size_t i = 0; i < COUNT_OF(PREFIXES) && !strchr(name, '='); i++) {
        size_t length = strlen(PREFIXES[i]);
        if (text_starts_with(name, PREFIXES[i]) &&
            (PREFIXES[i][length - 1] == '.' || !isalpha((uint8_t)name[length])))
            return true;
    }
    return strcmp(name, "_temporary") == 0 || strcmp(name, STREAM_LOG_FOLDER) == 0;
}

bool name_is_unfinished(const char *name)
{
    static const char *const SUFFIXES[] = {".filepart", ".crdownload", ".partial", "._COPYING_"};
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; i < COUNT_OF(SUFFIXES) && dot; i++)
        if (strcasecmp(dot, SUFFIXES[i]) == 0)
            return true;
    return false;
}

enum status name_refuse_unfinished(const char *path, struct error *error)
{
    return error_refuse(error, 409, NULL,
                        "file %s is still being copied, by its name; wait for it, or remove it",
                        path);
}

bool name_is_skipped_member(const char *path)
{
    for (size_t length; *path; path += length + (path[length] == '/')) {
        length = strcspn(path, "/");
        char component[NAME_MAX + 1];
        text_copy(component, size_min(sizeof component, length + 1), path);
        bool hidden =
            component[0] == '.' && strcmp(component, ".") != 0 && strcmp(component, "..") != 0;
        if (hidden || strcmp(component, "__MACOSX") == 0 ||
            (path[length] ? name_is_job_folder(component) : name_is_job_marker(path)))
            return true;
    }
    return false;
}
