#include "paths/guard.h"

#include <limits.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"
#include "base/text.h"
#include "wire/converter_frames.h"
#include "wire/request.h"

/* Under --ssl: the keys, with those that make-certificates leaves nearby, and then the rest. */
static const char *const TLS_FILES[] = {
    "server.key",     "client.key", "root.key", "../client/client.key",
    "../ca/root.key", "server.crt", "root.crt",
};
static const char *const SCRIPT_SUFFIXES[] = {".sh",   ".py",   ".pl",  ".rb",  ".js",
                                              ".awk",  ".sed",  ".jar", ".stx", ".xsl",
                                              ".xslt", ".yaml", ".yml"};
enum { LINK_LIMIT = 40 };

static bool join(char path[PATH_MAX], const char *directory, const char *name)
{
    bool absolute = name[0] == '/';
    return snprintf(path, PATH_MAX, "%s/%s", absolute ? "" : directory, name + absolute) < PATH_MAX;
}

static bool is_same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* Cuts `path` back to its longest start that exists, and returns the length of that. */
static size_t keep_existing(char *path)
{
    struct stat status;
    for (char *slash; lstat(path, &status) != 0 && (slash = strrchr(path, '/'));)
        *slash = '\0';
    return strlen(path);
}

/* realpath(), but also for a file that has yet to be made, perhaps behind a dangling link. */
static bool find_place(const char *given, char place[PATH_MAX])
{
    char path[PATH_MAX], start[PATH_MAX], target[PATH_MAX];
    if (!join(path, "", given))
        return false;
    for (int links = 0; links < LINK_LIMIT; links++) {
        text_copy(start, sizeof start, path);
        const char *rest = path + keep_existing(start);
        if (realpath(*start ? start : "/", target))
            return snprintf(place, PATH_MAX, "%s%s", target, rest) < PATH_MAX;
        ssize_t length = readlink(start, target, sizeof target);
        if (length <= 0)
            return false;
        *strrchr(start, '/') = '\0';
        if (snprintf(place, PATH_MAX, "%.*s%s", (int)length, target, rest) >= PATH_MAX ||
            !join(path, start, place))
            return false;
    }
    return false;
}

void guard_begin(struct guard *guard, const struct settings *settings, const char *request)
{
    *guard = (struct guard){.settings = settings, .request = request};
    char path[PATH_MAX];
    for (size_t i = 0; i < GUARD_KEY_LIMIT && settings->tls_directory; i++)
        guard->key_count += join(path, settings->tls_directory, TLS_FILES[i]) &&
                            stat(path, &guard->keys[guard->key_count]) == 0;
}

static bool is_confined(const struct guard *guard)
{
    return guard->settings->confine && !guard->settings->files;
}

enum status guard_check_name(const struct guard *guard, const char *name, struct error *error)
{
    for (size_t length; is_confined(guard) && *name; name += length + (name[length] == '/')) {
        length = strcspn(name, "/");
        if (name[0] == '.' && length > 1)
            return error_refuse(error, 403, NULL, "the path %s leads to a hidden name (--confine)",
                                guard->request);
    }
    return STATUS_OK;
}

static enum status check_confined(const struct guard *guard, const char *path, struct error *error)
{
    if (!is_confined(guard))
        return STATUS_OK;
    char place[PATH_MAX];
    if (!find_place(path, place))
        return error_refuse(error, 403, NULL, "cannot tell where the path %s leads (--confine)",
                            guard->request);
    const char *below = system_path_within(place, guard->settings->directory);
    return below
               ? guard_check_name(guard, below, error)
               : error_refuse(error, 403, NULL,
                              "the path %s leads out of the directory (--confine)", guard->request);
}

enum status guard_check_read(const struct guard *guard, const char *path, const struct stat *status,
                             struct error *error)
{
    for (size_t i = 0; i < guard->key_count && status; i++)
        if (is_same_file(status, &guard->keys[i]))
            return error_refuse(error, 403, NULL, "the path %s leads to a private key of --ssl",
                                guard->request);
    return check_confined(guard, path, error);
}

/* What a request would write to: a file, or else the place where it would be made. */
struct destination {
    bool exists;
    struct stat status;
    char place[PATH_MAX];
};

/* An own file may be missing for a while, as a log is during its rotation. */
static bool is_own(const struct destination *output, const char *directory, const char *name)
{
    char path[PATH_MAX], place[PATH_MAX];
    struct stat status;
    if (!directory || !name || !join(path, directory, name))
        return false;
    if (output->exists)
        return stat(path, &status) == 0 && is_same_file(&status, &output->status);
    return find_place(path, place) && strcmp(place, output->place) == 0;
}

static bool is_open_as(const struct destination *output, int fd)
{
    struct stat status;
    return output->exists && fstat(fd, &status) == 0 && is_same_file(&status, &output->status);
}

static bool has_script_suffix(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(SCRIPT_SUFFIXES); i++)
        if (text_has_suffix(word, SCRIPT_SUFFIXES[i]))
            return true;
    return false;
}

static bool is_interpreter(const char *program)
{
    static const char *const NAMES[] = {"sh",     "bash", "dash", "ksh", "zsh",
                                        "python", "perl", "ruby", "node"};
    const char *name = basename(program);
    size_t length = strcspn(name, "0123456789");
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        if (strlen(NAMES[i]) == length && strncmp(name, NAMES[i], length) == 0)
            return true;
    return false;
}

/* Other words may name data, which a request is free to append to. */
static bool names_code(const struct destination *output, const char *directory, const char *word,
                       bool is_script)
{
    bool executable = output->exists && (output->status.st_mode & S_IXUSR);
    return (is_script || executable || has_script_suffix(word)) && is_own(output, directory, word);
}

static bool is_code_of(const struct destination *output, const char *directory,
                       const struct string_list *words)
{
    for (size_t i = 0; i < words->count; i++) {
        bool is_script = i == 0 ? strchr(words->items[0], '/') != NULL
                                : i == 1 && is_interpreter(words->items[0]);
        if (names_code(output, directory, words->items[i], is_script))
            return true;
        /* The word may be a whole command for a shell. */
        char command[PATH_MAX], *rest = command;
        text_copy(command, sizeof command, words->items[i]);
        for (const char *token; (token = strsep(&rest, " \t\n;|&<>()\"'"));)
            if (*token && names_code(output, directory, token, false))
                return true;
    }
    return false;
}

static bool is_transform_code(const struct destination *output, const struct settings *settings)
{
    for (const struct transform *each = settings->transforms; each; each = each->next)
        if (is_code_of(output, settings->directory, &each->words))
            return true;
    return false;
}

static bool is_converter(const struct destination *output)
{
    char *path = system_sibling_program(CONVERTER_PROGRAM);
    bool same = is_own(output, "", path);
    free(path);
    return same;
}

/* What the output is to the server, or NULL. */
static const char *own_role(const struct destination *output, const struct settings *settings)
{
    if (is_own(output, "", settings->config_file))
        return "configuration";
    if (is_own(output, "", settings->transform_file) || is_transform_code(output, settings))
        return "transforms";
    if (is_own(output, "", settings->log_file) || is_open_as(output, log_descriptor()) ||
        is_open_as(output, STDOUT_FILENO) || is_open_as(output, STDERR_FILENO))
        return "log";
    if (is_converter(output))
        return "programs";
    if (is_own(output, "", settings->pid_file))
        return "pid file";
    for (size_t i = 0; i < COUNT_OF(TLS_FILES); i++)
        if (is_own(output, settings->tls_directory, TLS_FILES[i]))
            return "TLS files";
    return NULL;
}

enum status guard_check_write(const struct guard *guard, const char *path, struct error *error)
{
    struct destination output = {0};
    output.exists = stat(path, &output.status) == 0;
    /* A transform may take the path for a mere name, so only a failure to look is an error. */
    if (!output.exists && (errno == EIO || errno == ENOMEM || errno == ESTALE))
        return request_refuse_open(path, error);
    /* A device such as /dev/null may well be the log and an output at once. */
    bool may_be_own =
        output.exists ? !S_ISCHR(output.status.st_mode) : find_place(path, output.place);
    const char *role = may_be_own ? own_role(&output, guard->settings) : NULL;
    if (role)
        return error_refuse(error, 403, NULL, "the path %s leads to the server's own %s",
                            guard->request, role);
    return check_confined(guard, path, error);
}
