#include "paths/lakes.h"

#include <dirent.h>
#include <fnmatch.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/system.h"
#include "base/text.h"
#include "paths/job_marks.h"
#include "paths/names.h"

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

/* Hive pads its write ids to seven digits, which tells them from years and dates. */
static bool is_transaction_folder(const char *name)
{
#define ID "[0-9][0-9][0-9][0-9][0-9][0-9][0-9]"
    return (*name == 'b' || *name == 'd') &&
           fnmatch("@(base_" ID "|?(delete_)delta_" ID "_" ID "?(_+([0-9])))?(_v+([0-9]))", name,
                   FNM_EXTMATCH) == 0;
}

/* `is_near` says that only partitions lie between it and the file. */
static const char *kind_of(const char *folder, bool columnar, bool is_near)
{
    char path[PATH_MAX];
    if (is_transaction_folder(basename(folder)))
        return "a Hive transactional table";
    if (is_near && has_folder(folder, STREAM_LOG_FOLDER, path))
        return "a Spark stream with " STREAM_LOG_FOLDER;
    if (!columnar)
        return NULL;
    if (has_folder(folder, "_delta_log", path))
        return "a Delta table";
    if (has_folder(folder, ".hoodie", path))
        return "a Hudi table";
    return has_folder(folder, "metadata", path) && holds_iceberg_metadata(path) ? "an Iceberg table"
                                                                                : NULL;
}

static enum status refuse(const char *kind, const char *folder, struct error *error)
{
    return error_refuse(error, 415, NULL,
                        "cannot read the folder of %s, whose files may hold deleted or "
                        "uncommitted rows; export the table first: %s",
                        kind, folder);
}

/* It cuts `folder` shorter and shorter, and stops at one that holds `known`. */
static enum status check_upwards(char *folder, const char *known, bool columnar,
                                 struct error *error)
{
    for (bool is_near = true; *folder && (is_near || !known || !system_path_within(known, folder));
         *strrchr(folder, '/') = '\0') {
        const char *kind =
            kind_of(folder, columnar && !(known && system_path_within(known, folder)), is_near);
        if (kind)
            return refuse(kind, folder, error);
        is_near &= strchr(basename(folder), '=') != NULL;
    }
    return STATUS_OK;
}

static enum status check_folder(char **known, char *folder, bool columnar, struct error *error)
{
    char real[PATH_MAX], *earlier = *known;
    if (earlier && strcmp(earlier, folder) == 0)
        return STATUS_OK;
    *known = strdup(folder);
    bool is_linked = realpath(folder, real) && strcmp(real, folder) != 0;
    enum status status = check_upwards(folder, earlier, columnar, error);
    free(earlier);
    return status == STATUS_OK && is_linked ? check_upwards(real, NULL, columnar, error) : status;
}

enum status lake_check(struct lake_memory *memory, const char *path, bool columnar,
                       struct error *error)
{
    char folder[PATH_MAX];
    text_copy(folder, sizeof folder, path);
    *strrchr(folder, '/') = '\0';
    if (check_folder(&memory->folders[columnar], folder, columnar, error) != STATUS_OK)
        return STATUS_ERROR;
    return job_marks_check(&memory->marks, path, error);
}

void lake_memory_free(struct lake_memory *memory)
{
    free(memory->folders[0]);
    free(memory->folders[1]);
    string_set_free(&memory->marks);
}
