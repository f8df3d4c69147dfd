#include "config/options.h"

#include "base/log.h"
#include "base/workers.h"
#include "config/settings.h"

#define AT(member) offsetof(struct settings, member)

// clang-format off
const struct option_entry OPTIONS[] = {
    {"directory", 'd', "DIR", OPTION_TEXT, AT(directory),
     .help = "serve the files under DIR (default: the current directory)"},
    {"port", 'p', "N", OPTION_NUMBER, AT(port),
     "listen on port N (default 8080; 0 takes any free port)",
     .initial = 8080, .max = 65535, .traits = OPTION_NEEDS_RESTART},
    {"last-port", 'P', "N", OPTION_NUMBER, AT(last_port),
     "if the port is taken, try each one up to N",
     .max = 65535, .traits = OPTION_NEEDS_RESTART},
    {"bind", 'b', "ADDR", OPTION_TEXT, AT(bind),
     "listen on this address only (default: all)", .traits = OPTION_NEEDS_RESTART},
    {"backlog", 'z', "N", OPTION_NUMBER, AT(backlog),
     "connections that may wait to be accepted (default 4096)",
     .initial = 4096, .min = 1, .max = 65535, .traits = OPTION_NEEDS_RESTART},
    {"timeout", 't', "SECONDS", OPTION_NUMBER, AT(request_timeout),
     "time for a request to arrive (default 5; 0 for no limit)",
     .initial = 5, .min = 2, .max = 7200, .traits = OPTION_MAY_BE_ZERO},
    {"allow", 0, "CIDR", OPTION_NETWORKS, AT(allowed),
     .help = "serve this network only; repeat for more (default: everyone)"},
    {"read-only", 0, NULL, OPTION_SWITCH, AT(read_only), .help = "refuse unloads"},
    {"allow-replace", 0, NULL, OPTION_SWITCH, AT(allows_replace),
     .help = "let an unload with mode=replace destroy the file that it names"},
    {"confine", 0, NULL, OPTION_SWITCH, AT(confine),
     .help = "refuse hidden names, and links that lead out of the directory"},

    {"max-row", 'm', "BYTES", OPTION_SIZE, AT(max_row),
     "refuse longer rows; 32K to 256M (default 256M)", .min = 32768, .max = 268435456},
    {"files", 'f', "PATHS", OPTION_TEXT, AT(files),
     "serve these paths or wildcards, whatever the URL says", .traits = OPTION_NEEDS_RESTART},
    {"force-protocol", 'g', "0|1", OPTION_NUMBER, AT(forced_protocol),
     "use this protocol, whatever the request says",
     .initial = -1, .max = 1, .traits = OPTION_NEEDS_RESTART},
    {"verbatim", 0, NULL, OPTION_SWITCH, AT(verbatim),
     .help = "do not detect compression or mend marks and line ends"},

    {"sync", 'S', NULL, OPTION_SWITCH, AT(sync),
     .help = "acknowledge unloaded rows only once they are on disk"},
    {"close-wait", 'w', "SECONDS", OPTION_NUMBER, AT(close_wait),
     "keep an output open this long after its last segment (default 0)", .max = 7200},
    {"idle-timeout", 'k', "SECONDS", OPTION_NUMBER, AT(idle_timeout),
     "close the output of an idle unload (default 300)", .initial = 300, .min = 1, .max = 86400},
    {"file-mode", 0, "MODE", OPTION_OCTAL, AT(file_mode),
     "permissions of the files that unloads create (default 0600)", .initial = 0600, .max = 0777},

    {"transforms", 'c', "FILE", OPTION_TEXT, AT(transform_file),
     .help = "read transforms from this YAML file"},
    {"input-transform", 'I', "NAME", OPTION_TEXT, AT(input_transform),
     .help = "the transform for reads that name none"},
    {"output-transform", 'O', "NAME", OPTION_TEXT, AT(output_transform),
     .help = "the transform for writes that name none"},

    {"ssl", 0, "DIR", OPTION_TEXT, AT(tls_directory),
     .help = "serve gpfdists:// with server.crt, server.key and root.crt in DIR"},
    {"ssl_verify_peer", 0, "on|off", OPTION_SWITCH, AT(verify_peer),
     "require a client certificate (default on)", .initial = true},
    {"sslclean", 0, "SECONDS", OPTION_NUMBER, AT(unused_ssl_delay),
     "accepted for old scripts; no effect", .max = INT32_MAX},
    {"compress", 0, NULL, OPTION_SWITCH, AT(compress),
     .help = "send zstd to the segments that ask for it"},
    {"multi_thread", 0, "N", OPTION_NUMBER, AT(compression_threads),
     "compress on at least N threads; implies --compress",
     .max = WORKER_LIMIT, .traits = OPTION_NEEDS_RESTART | OPTION_CLAMPED},
    {"workers", 0, "N|auto", OPTION_NUMBER, AT(workers),
     "read, decode, compress and write on N threads (default 0)",
     .max = WORKER_LIMIT, .traits = OPTION_NEEDS_RESTART | OPTION_MAY_BE_AUTO},

    {"log-file", 'l', "FILE", OPTION_TEXT, AT(log_file),
     .help = "append the log to FILE (default: standard output)"},
    {"log-format", 0, "text|json", OPTION_FORMAT, AT(log_format),
     .help = "the form of log lines (default text)"},
    {"quiet", 's', NULL, OPTION_LEVEL, AT(log_level),
     "log warnings and errors only", .initial = LOG_INFO, .min = LOG_WARNING},
    {"verbose", 'v', NULL, OPTION_LEVEL, AT(log_level),
     "also log each segment and file", .initial = LOG_INFO, .min = LOG_VERBOSE},
    {"debug", 'V', NULL, OPTION_LEVEL, AT(log_level),
     "also log each connection and request", .initial = LOG_INFO, .min = LOG_DEBUG},

    {"daemon", 0, NULL, OPTION_SWITCH, AT(daemon),
     "go into the background once the port is bound", .traits = OPTION_NEEDS_RESTART},
    {"pid-file", 0, "FILE", OPTION_TEXT, AT(pid_file),
     "write the process id to FILE", .traits = OPTION_NEEDS_RESTART},
    {"drain-timeout", 0, "SECONDS", OPTION_NUMBER, AT(drain_timeout),
     "how long SIGQUIT waits for running sessions (default 3600)", .initial = 3600, .max = 604800},
    {"config", 0, "FILE", OPTION_TEXT, AT(config_file),
     "read options from this YAML file; flags override it", .traits = OPTION_FLAG_ONLY},
    {"private", 0, NULL, OPTION_SWITCH, AT(is_private),
     "read a secret and the paths to serve from standard input", .traits = OPTION_FLAG_ONLY},
    {"check", 0, NULL, OPTION_SWITCH, AT(check),
     "validate the configuration and exit", .traits = OPTION_FLAG_ONLY},
    {"version", 0, NULL, OPTION_SWITCH, AT(version),
     "print the version and the built-in features, and exit", .traits = OPTION_FLAG_ONLY},
    {"help", '?', NULL, OPTION_SWITCH, AT(help),
     "print this text and exit", .traits = OPTION_FLAG_ONLY},
};
// clang-format on

const size_t OPTION_COUNT = COUNT_OF(OPTIONS);
_Static_assert(COUNT_OF(OPTIONS) < OPTION_LIMIT, "raise OPTION_LIMIT");
