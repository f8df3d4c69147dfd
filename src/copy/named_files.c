#include "copy/named_files.h"

#include <fcntl.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/system.h"
#include "codec/file_kind.h"
#include "copy/run.h"
#include "paths/lakes.h"

/* The root cannot be served, but a path may lead out of the folder that is. */
struct named_files named_files_list(const struct job *job, bool is_stream)
{
    struct named_files files = {.root = getcwd(NULL, 0)};
    bool is_root = !files.root || strcmp(files.root, "/") == 0;
    if (is_root) {
        free(files.root);
        files.root = allocated(strdup("/dev"));
    }
    for (size_t i = 0; i < job->file_count; i++) {
        const char *path = is_stream ? HELPER_EXTRA_PATH : job->files[i];
        words_add(&files.paths, "%s%s", is_root && *path != '/' ? "/" : "", path);
    }
    return files;
}

static bool is_columnar(const char *path)
{
    uint8_t start[FILE_SIGNATURE_SIZE];
    int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
    ssize_t size = fd < 0 ? -1 : read(fd, start, sizeof start);
    system_close(&fd);
    const struct file_kind *kind = size > 0 ? file_kind_of(start, (size_t)size) : NULL;
    return kind && kind->class == FILE_COLUMNAR;
}

enum status named_files_check_lakes(const struct named_files *files, struct error *error)
{
    struct lake_memory memory = {0};
    enum status status = STATUS_OK;
    for (size_t i = 0; i < files->paths.count && status == STATUS_OK; i++) {
        char path[PATH_MAX];
        struct stat file;
        if (realpath(files->paths.items[i], path) && stat(path, &file) == 0 &&
            S_ISREG(file.st_mode))
            status = lake_check(&memory, path, is_columnar(path), error);
    }
    lake_memory_free(&memory);
    if (status == STATUS_OK)
        return STATUS_OK;
    if (files->paths.count > 1)
        return error_set(error, "%s; or give --ignore-table-log", error->text);
    /* Whoever names one file may well mean that very one. */
    run_warn("%s is loaded, but a wildcard would be refused: %s", *files->paths.items, error->text);
    return STATUS_OK;
}

void named_files_free(struct named_files *files)
{
    free(files->root);
    string_list_free(&files->paths);
}
