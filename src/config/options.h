/* The option table, which drives the flags, the configuration file and --help. */
#pragma once

#include "base/status.h"

struct invocation;
struct settings;

enum option_type {
    OPTION_TEXT,
    OPTION_NUMBER,
    OPTION_SIZE, /* see text_to_size() */
    OPTION_OCTAL,
    OPTION_SWITCH,
    OPTION_LEVEL,  /* a switch that sets the log level to `min` */
    OPTION_FORMAT, /* text or json */
    OPTION_NETWORKS,
};

enum option_trait {
    OPTION_FLAG_ONLY = 1,     /* not a key of the configuration file */
    OPTION_NEEDS_RESTART = 2, /* a reload does not apply it */
    OPTION_MAY_BE_ZERO = 4,   /* 0 is allowed below `min` */
    OPTION_MAY_BE_AUTO = 8,   /* "auto" is the number of processors */
    OPTION_CLAMPED = 16,      /* more than `max` is `max`, as in Greenplum's own server */
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the table
struct option_entry {
    const char *name;
    char letter;
    const char *argument; /* its name in --help; NULL if the flag takes none */
    enum option_type type;
    size_t offset; /* of the value in struct settings */
    const char *help;
    int64_t initial, min, max;
    unsigned traits;
};

enum { OPTION_LIMIT = 64 };
extern const struct option_entry OPTIONS[];
extern const size_t OPTION_COUNT;

void options_set_defaults(struct settings *settings);
void options_free_values(struct settings *settings);
/* Parses and stores one value. The error starts with what was expected: "must be ...". */
MUST_USE bool option_set(const struct option_entry *option, struct settings *settings,
                         const char *text, struct error *error);
/* Gives `settings` the option's value in `old`. OK if that changed it, END if it was the same. */
MUST_USE enum status option_restore(const struct option_entry *option, struct settings *settings,
                                    const struct settings *old, struct error *error);

MUST_USE bool options_read_flags(struct settings *settings, const struct invocation *invocation,
                                 struct error *error);
MUST_USE bool options_read_file(struct settings *settings, const char *path, struct error *error);
void options_print_help(FILE *stream);
