#include "daemon/setup.h"

#include <libgen.h>
#include <limits.h>
#include <unistd.h>

#include "base/log.h"
#include "base/system.h"
#include "base/text.h"
#include "config/options.h"

static bool load_tls(const struct settings *settings, struct tls_context **tls, struct error *error)
{
    const char *directory = settings->tls_directory;
    *tls = directory ? tls_context_load(directory, settings->verify_peer, error) : NULL;
    return *tls || !directory;
}

bool setup_adopt(struct server *server, struct settings *settings, struct error *error)
{
    struct tls_context *tls;
    if (!load_tls(settings, &tls, error))
        return false;
    int log_fd = settings->log_file ? log_open(settings->log_file, error) : -1;
    if (settings->log_file && log_fd < 0) {
        tls_context_free(tls);
        return false;
    }
    log_configure(log_fd, (enum log_level)settings->log_level,
                  settings->log_format == LOG_FORMAT_JSON);
    /* Turning TLS on or off under the segments' tables needs a restart. */
    if (!server->settings || !server->tls == !tls) {
        tls_context_free(server->tls);
        server->tls = tls;
    } else {
        log_write(LOG_WARNING, "the change to ssl needs a restart");
        tls_context_free(tls);
    }
    settings_release(server->settings);
    server->settings = settings_hold(settings);
    return true;
}

static void reopen_log(const struct settings *settings)
{
    struct error error;
    int fd = settings->log_file ? log_open(settings->log_file, &error) : -1;
    if (fd >= 0)
        log_configure(fd, (enum log_level)settings->log_level,
                      settings->log_format == LOG_FORMAT_JSON);
}

/* Undoes the changes that need a restart, and notes which they were. */
static bool keep_fixed_options(struct settings *settings, const struct settings *old,
                               bool changed[], struct error *error)
{
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        enum status status = OPTIONS[i].traits & OPTION_NEEDS_RESTART
                                 ? option_restore(&OPTIONS[i], settings, old, error)
                                 : STATUS_END;
        if (status == STATUS_ERROR)
            return false;
        changed[i] = status == STATUS_OK;
    }
    return true;
}

void setup_reload(struct server *server, const struct invocation *invocation)
{
    struct error error;
    struct settings *settings = settings_load(invocation, &error);
    bool changed[OPTION_LIMIT] = {0};
    if (settings && keep_fixed_options(settings, server->settings, changed, &error) &&
        setup_adopt(server, settings, &error)) {
        log_write(LOG_INFO, "reloaded the configuration");
        for (size_t i = 0; i < OPTION_COUNT; i++)
            if (changed[i])
                log_write(LOG_WARNING, "the change to %s needs a restart", OPTIONS[i].name);
    } else {
        reopen_log(server->settings); /* a mistake in a file must not break log rotation */
        server->failed_reloads++;
        log_write(LOG_ERROR, "reload failed, so nothing changed: %s", error.text);
    }
    settings_release(settings);
}

static bool holds_a_home(const char *directory)
{
    const char *home = getenv("HOME"), *shell = getenv("SHELL");
    char real[PATH_MAX];
    if (text_starts_with(directory, "/home") &&
        (!directory[5] || strrchr(directory, '/') == directory + 5))
        return true;
    /* A service's home is its data, and holds nothing that a login would run. */
    if (shell && (text_has_suffix(shell, "/nologin") || text_has_suffix(shell, "/false")))
        return false;
    return home && realpath(home, real) && system_path_within(real, directory);
}

void setup_warn_of_open_home(const struct server *server, const struct listener *listener)
{
    const struct settings *settings = server->settings;
    bool anyone = networks_admit_everyone(&settings->allowed) && !listener_is_local(listener) &&
                  !(server->tls && settings->verify_peer);
    if (anyone && !settings->read_only && !settings->files && holds_a_home(settings->directory))
        log_write(LOG_WARNING,
                  "any host can append to the files of a home directory under %s%s; serve another "
                  "with -d, or pass -b, --allow or --read-only",
                  settings->directory, settings->confine ? "" : ", .bashrc and .ssh among them");
}

bool setup_check(const struct settings *settings, struct error *error)
{
    struct tls_context *tls;
    if (!load_tls(settings, &tls, error))
        return false;
    tls_context_free(tls);
    if (!settings->log_file || access(settings->log_file, W_OK) == 0)
        return true;
    /* It is not created here: whoever checks may not be the user who serves. */
    char directory[PATH_MAX];
    text_copy(directory, sizeof directory, settings->log_file);
    if (errno == ENOENT && access(dirname(directory), W_OK) == 0)
        return true;
    error_set(error, "cannot open the log file %s: %s", settings->log_file, strerror(errno));
    return false;
}
