/* Everything that flags and files configure. Never changed once loaded: a reload makes a new
 * one, and running sessions hold on to the old. */
#pragma once

#include "base/string_list.h"
#include "config/networks.h"
#include "config/transforms.h"

enum log_format { LOG_FORMAT_TEXT, LOG_FORMAT_JSON };

struct settings {
    size_t holders;

    /* After settings_load(), the paths among these are absolute, except `files`. */
    char *directory, *bind, *files, *log_file, *pid_file, *config_file, *tls_directory;
    char *transform_file, *input_transform, *output_transform;
    int64_t port, last_port, backlog, forced_protocol, file_mode, log_level, log_format;
    int64_t workers, compression_threads;
    int64_t request_timeout, close_wait, idle_timeout, drain_timeout, unused_ssl_delay;
    int64_t max_row; /* 0 without -m */
    bool sync, verbatim, verify_peer, compress, read_only, allows_replace, confine, daemon, check,
        help, version;
    struct networks allowed;
    /* With --private: what each request's path must start with, and the paths in place of -f. */
    bool is_private;
    char *secret;
    struct string_list private_paths;
    char *expectations; /* the text of wire/expectations.h, or NULL */

    struct transform *transforms;
};

/* How the process was started, kept so that a reload can do the same again. */
struct invocation {
    int count;
    char **arguments;
    const char *directory;
};

/* Applies the defaults, the --config file and then the flags, and checks the result. */
MUST_USE struct settings *settings_load(const struct invocation *invocation, struct error *error);
struct settings *settings_hold(struct settings *settings);
void settings_release(struct settings *settings);
