#include "paths/lakes.h"

#include <dirent.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/system.h"
#include "base/text.h"

static bool has_folder(const char *folder, const char *name, char path[PATH_MAX])
{
    struct stat status;
    return snprintf(path, PATH_MAX, "%s/%s", folder, name) < PATH_MAX && stat(path, &status) == 0 &&
           S_ISDIR(status.st_mode);
}

static bool holds_iceberg_metadata(const char *folder)
{
    DIR *listing = opendir(folder);
    bool found = false;
    for (const struct dirent *entry; listing && !found && (entry = readdir(listing));)
        found = strstr(entry->d_name, ".metadata.json") != NULL;
    if (listing)
        closedir(listing);
    return found;
}

static const char *table_format_of(const char *folder)
{
    char path[PATH_MAX];
    if (has_folder(folder, "_delta_log", path))
        return "a Delta";
    if (has_folder(folder, ".hoodie", path))
        return "a Hudi";
    return has_folder(folder, "metadata", path) && holds_iceberg_metadata(path) ? "an Iceberg"
                                                                                : NULL;
}

/* It cuts `folder` shorter and shorter, and stops at one that holds `known`. */
static enum status check_upwards(char *folder, const char *known, struct error *error)
{
    for (; *folder && !(known && system_path_within(known, folder)); *strrchr(folder, '/') = '\0') {
        const char *format = table_format_of(folder);
        if (format)
            return error_refuse(error, 415, NULL,
                                "cannot read the folder of %s table, whose files may hold deleted "
                                "rows; export the table first: %s",
                                format, folder);
    }
    return STATUS_OK;
}

enum status lake_check(const char *path, char **known, struct error *error)
{
    char folder[PATH_MAX], real[PATH_MAX];
    text_copy(folder, sizeof folder, path);
    *strrchr(folder, '/') = '\0';
    if (*known && strcmp(*known, folder) == 0)
        return STATUS_OK;
    char *earlier = *known;
    *known = strdup(folder);
    bool is_linked = realpath(folder, real) && strcmp(real, folder) != 0;
    enum status status = check_upwards(folder, earlier, error);
    free(earlier);
    return status == STATUS_OK && is_linked ? check_upwards(real, NULL, error) : status;
}
