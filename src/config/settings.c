#include "config/settings.h"

#include <unistd.h>

#include "base/system.h"
#include "base/text.h"
#include "config/options.h"

static struct settings *create(struct error *error)
{
    struct settings *settings = memory_allocate(sizeof *settings, error);
    if (!settings)
        return NULL;
    settings->holders = 1;
    options_set_defaults(settings);
    return settings;
}

/* Makes a path absolute under `base`, or under `fallback` if it exists only there. */
static bool anchor(char **path, const char *base, const char *fallback, struct error *error)
{
    if (!*path)
        return true;
    char *first = system_resolve(base, *path), *second = system_resolve(fallback, *path);
    bool good = first && second;
    bool use_second = good && access(first, F_OK) != 0 && access(second, F_OK) == 0;
    free(*path);
    free(use_second ? first : second);
    *path = use_second ? second : first;
    if (!good)
        error_no_memory(error);
    return good;
}

static bool resolve_directory(struct settings *settings, const char *start, struct error *error)
{
    const char *name = settings->directory ? settings->directory : ".";
    char *joined = text_format("%s/%s/.", name[0] == '/' ? "" : start, name);
    char *real = joined && access(joined, X_OK) == 0 ? realpath(joined, NULL) : NULL;
    if (!real)
        error_set(error, "cannot serve the directory %s: %s", name, strerror(errno));
    free(joined);
    free(settings->directory);
    settings->directory = real;
    if (real && strcmp(real, "/") == 0) {
        error_set(error, "the root directory cannot be served; name another with -d");
        return false;
    }
    return real != NULL;
}

static bool check_default_transform(const struct settings *settings, bool output,
                                    struct error *error)
{
    const char *name = output ? settings->output_transform : settings->input_transform;
    if (!name || transforms_find(settings->transforms, name, output))
        return true;
    error_set(error, "there is no %s transform named %s in %s", output ? "output" : "input", name,
              settings->transform_file ? settings->transform_file : "use: there is no -c file");
    return false;
}

static const char *find_conflict(const struct settings *settings)
{
    if (settings->files && settings->files[strspn(settings->files, " ")] == '\0')
        return "-f names no file";
#ifndef HAVE_ZSTD
    if (settings->compress)
        return "--compress needs zstd, which this build lacks";
#endif
    return NULL;
}

/* Each word ends with a zero byte. */
static bool read_private_words(struct settings *settings, struct error *error)
{
    enum { LEAST_SECRET = 16 };
    char *word = NULL;
    bool good = true;
    bool paths_have_ended = false;
    for (size_t size = 0; good && getdelim(&word, &size, '\0', stdin) > 0;) {
        if (!settings->secret) {
            settings->secret = strdup(word);
            good = settings->secret != NULL;
        } else if (paths_have_ended) {
            free(settings->expectations);
            settings->expectations = strdup(word);
            good = settings->expectations != NULL;
        } else if (*word) {
            good = string_list_add(&settings->private_paths, strdup(word));
        } else {
            paths_have_ended = true;
        }
    }
    free(word);
    free(settings->files);
    good = good && feof(stdin) && settings->private_paths.count > 0 &&
           strlen(settings->secret) >= LEAST_SECRET;
    settings->files = good ? strdup(*settings->private_paths.items) : NULL;
    if (!settings->files)
        error_set(error,
                  "--private needs a secret of %d bytes or more, and then paths, on standard input",
                  LEAST_SECRET);
    return settings->files != NULL;
}

static bool complete(struct settings *settings, const char *start, struct error *error)
{
    settings->compress |= settings->compression_threads > 0;
    const char *conflict = find_conflict(settings);
    if (conflict) {
        error_set(error, "%s", conflict);
        return false;
    }
    if ((settings->is_private && !read_private_words(settings, error)) ||
        !resolve_directory(settings, start, error))
        return false;
    const char *served = settings->directory;
    return anchor(&settings->log_file, served, served, error) &&
           anchor(&settings->config_file, start, start, error) &&
           anchor(&settings->pid_file, start, start, error) &&
           anchor(&settings->tls_directory, start, served, error) &&
           anchor(&settings->transform_file, served, start, error) &&
           (!settings->transform_file ||
            transforms_load(&settings->transforms, settings->transform_file, error)) &&
           check_default_transform(settings, false, error) &&
           check_default_transform(settings, true, error);
}

/* Starts again from the file, so that the flags are applied over it. */
static struct settings *load_over_file(const char *name, const struct invocation *invocation,
                                       struct error *error)
{
    char *path = system_resolve(invocation->directory, name);
    struct settings *settings = path ? create(error) : NULL;
    if (!path)
        error_no_memory(error);
    if (settings && !(options_read_file(settings, path, error) &&
                      options_read_flags(settings, invocation, error))) {
        settings_release(settings);
        settings = NULL;
    }
    free(path);
    return settings;
}

struct settings *settings_load(const struct invocation *invocation, struct error *error)
{
    struct settings *settings = create(error);
    if (!settings || !options_read_flags(settings, invocation, error)) {
        settings_release(settings);
        return NULL;
    }
    if (settings->help || settings->version)
        return settings;
    if (settings->config_file) {
        struct settings *flags = settings;
        settings = load_over_file(flags->config_file, invocation, error);
        settings_release(flags);
    }
    if (settings && complete(settings, invocation->directory, error))
        return settings;
    settings_release(settings);
    return NULL;
}

struct settings *settings_hold(struct settings *settings)
{
    settings->holders++;
    return settings;
}

void settings_release(struct settings *settings)
{
    if (!settings || --settings->holders > 0)
        return;
    options_free_values(settings);
    transforms_free(settings->transforms);
    string_list_free(&settings->private_paths);
    free(settings->expectations);
    free(settings->secret);
    free(settings);
}
