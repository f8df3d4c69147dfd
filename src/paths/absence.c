#include "paths/absence.h"

#include <dirent.h>

static bool is_empty(DIR *listing)
{
    for (const struct dirent *entry; (entry = readdir(listing));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            return false;
    return true;
}

void absence_explain(struct buffer *out, const char *path, size_t literal)
{
    const char *slash = memrchr(path, '/', literal + strcspn(path + literal, "*?["));
    char *folder = slash && slash > path ? strndup(path, (size_t)(slash - path)) : NULL;
    if (!folder)
        return;
    DIR *listing = opendir(folder);
    if (listing ? is_empty(listing) : errno == ENOENT)
        buffer_printf(out, ": the directory %s %s", folder,
                      listing ? "is empty" : "does not exist");
    if (listing)
        closedir(listing);
    free(folder);
}
