#include "paths/wildcard.h"

#include <fnmatch.h>
#include <limits.h>
#include <sys/stat.h>

#include "base/system.h"
#include "base/text.h"
#include "paths/names.h"
#include "wire/request.h"

enum { ENTRIES_PER_STEP = 256 };

enum status path_refuse_open(const char *path, struct error *error)
{
    if (errno == ENOENT || errno == ENOTDIR)
        return error_refuse(error, 404, "file not found", "file %s was not found", path);
    return request_refuse_open(path, error);
}

enum status wildcard_begin(struct wildcard *search, const char *root, const char *pattern,
                           struct error *error)
{
    wildcard_free(search);
    /* At the end, `**` means every file at any depth. */
    const char *last = basename(pattern);
    search->pattern = text_format("%s%s", pattern, strcmp(last, "**") == 0 ? "/*" : "");
    if (!search->pattern || !string_list_add(&search->parents, strdup(root)))
        return error_no_memory(error);
    search->component = strtok_r(search->pattern, "/", &search->rest);
    return STATUS_OK;
}

static enum status add_child(const struct wildcard *search, struct string_list *list,
                             const char *name, struct error *error)
{
    return string_list_add(list, text_format("%s/%s", search->parent, name))
               ? STATUS_OK
               : error_no_memory(error);
}

static bool is_absent(void)
{
    return errno == ENOENT || errno == ENOTDIR || errno == ENAMETOOLONG;
}

static bool is_descending(const struct wildcard *search)
{
    return strcmp(search->component, "**") == 0;
}

/* False only for what certainly is no folder, so that whoever opens it reports any trouble. */
static bool may_be_folder(const struct wildcard *search, const struct dirent *entry, bool *is_sure)
{
    struct stat status;
    *is_sure = true;
    if (entry->d_type != DT_LNK && entry->d_type != DT_UNKNOWN)
        return entry->d_type == DT_DIR;
    if (fstatat(dirfd(search->listing), entry->d_name, &status, 0) == 0)
        return S_ISDIR(status.st_mode);
    *is_sure = false;
    return !is_absent() && errno != ELOOP;
}

static bool is_folder(const struct wildcard *search, const struct dirent *entry)
{
    bool is_sure;
    return may_be_folder(search, entry, &is_sure) && is_sure;
}

static enum status descend(struct wildcard *search, const struct dirent *entry, struct error *error)
{
    bool is_sure;
    if (entry->d_name[0] == '.' || name_is_job_folder(entry->d_name) ||
        !may_be_folder(search, entry, &is_sure))
        return STATUS_OK;
    return add_child(search, entry->d_type == DT_DIR ? &search->parents : &search->links,
                     entry->d_name, error);
}

static enum status consider(struct wildcard *search, const struct dirent *entry,
                            struct error *error)
{
    const char *name = entry->d_name;
    int result = name_match(search->component, name);
    if (result != 0)
        return result == FNM_NOMATCH ? STATUS_OK : error_no_memory(error);
    bool last = search->rest[strspn(search->rest, "/")] == '\0';
    search->job_succeeded |= last && strcmp(name, "_SUCCESS") == 0;
    /* Just after `**`, a folder is no match, because the same pattern is applied within it. */
    if ((name_is_job_marker(name) && !is_folder(search, entry)) ||
        ((name_is_job_folder(name) || (last && search->below_stars)) && is_folder(search, entry)))
        return STATUS_OK;
    return add_child(search, &search->matches, name, error);
}

static enum status list_some(struct wildcard *search, struct error *error)
{
    for (int i = 0; i < ENTRIES_PER_STEP; i++) {
        errno = 0;
        const struct dirent *entry = readdir(search->listing);
        if (!entry && errno != 0)
            return path_refuse_open(search->parent, error);
        if (!entry) {
            closedir(search->listing);
            search->listing = NULL;
            break;
        }
        const char *name = entry->d_name;
        if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
            continue;
        if ((is_descending(search) ? descend : consider)(search, entry, error) != STATUS_OK)
            return STATUS_ERROR;
    }
    return STATUS_OK;
}

static enum status open_listing(struct wildcard *search, struct error *error)
{
    search->listing = opendir(*search->parent ? search->parent : "/");
    return search->listing || is_absent() ? STATUS_OK : path_refuse_open(search->parent, error);
}

/* Whether a link leads to the folder that holds it, or to one above that. */
static bool leads_up(const char *link)
{
    char target[PATH_MAX], holder[PATH_MAX], real_holder[PATH_MAX];
    snprintf(holder, sizeof holder, "%.*s/", (int)(strrchr(link, '/') - link), link);
    return realpath(link, target) && realpath(holder, real_holder) &&
           (strcmp(target, "/") == 0 || system_path_within(real_holder, target));
}

/* For `**`: the folder itself is a match, and its own folders are searched in turn. */
static enum status enter_folder(struct wildcard *search, struct error *error)
{
    struct stat status;
    char identity[48];
    if (stat(*search->parent ? search->parent : "/", &status) != 0)
        return errno == ENOENT || errno == ENOTDIR ? STATUS_OK
                                                   : path_refuse_open(search->parent, error);
    snprintf(identity, sizeof identity, "%jx %jx", (uintmax_t)status.st_dev,
             (uintmax_t)status.st_ino);
    enum status fresh =
        S_ISDIR(status.st_mode) ? string_set_add(&search->entered, identity, error) : STATUS_END;
    if (fresh != STATUS_OK)
        return fresh == STATUS_END ? STATUS_OK : fresh;
    return string_list_add(&search->matches, strdup(search->parent)) ? open_listing(search, error)
                                                                     : error_no_memory(error);
}

static enum status enter_parent(struct wildcard *search, struct error *error)
{
    char *path = text_format("%s/%s", search->parent, search->component);
    if (!path)
        return error_no_memory(error);
    /* A name that exists as written is no pattern, as with a directory called "export[1]". */
    struct stat status;
    bool exists = lstat(path, &status) == 0;
    enum status result = STATUS_OK;
    if (exists && !strpbrk(search->component, "*?")) {
        result = add_child(search, &search->matches, search->component, error);
    } else if (strpbrk(search->component, "*?[")) {
        result = open_listing(search, error);
    } else if (!is_absent()) {
        result = path_refuse_open(path, error);
    }
    free(path);
    return result;
}

enum status wildcard_step(struct wildcard *search, struct error *error)
{
    if (search->listing)
        return list_some(search, error);
    if (!search->component)
        return STATUS_END;
    free(search->parent);
    search->parent = string_list_pop(&search->parents);
    if (search->parent)
        return (is_descending(search) ? enter_folder : enter_parent)(search, error);
    search->parent = string_list_pop(&search->links);
    if (search->parent)
        return leads_up(search->parent) ? STATUS_OK : enter_folder(search, error);
    string_set_free(&search->entered);
    search->below_stars = is_descending(search);
    search->component = strtok_r(NULL, "/", &search->rest);
    if (search->component) {
        string_list_free(&search->parents);
        search->parents = search->matches;
        search->matches = (struct string_list){0};
    } else {
        string_list_sort(&search->matches);
    }
    return STATUS_OK;
}

void wildcard_free(struct wildcard *search)
{
    if (search->listing)
        closedir(search->listing);
    string_list_free(&search->matches);
    string_list_free(&search->parents);
    string_list_free(&search->links);
    string_set_free(&search->entered);
    free(search->pattern);
    free(search->parent);
    *search = (struct wildcard){0};
}
