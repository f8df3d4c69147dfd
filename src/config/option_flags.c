/* The command line and --help. */
#include "config/options.h"

#include <getopt.h>

#include "config/settings.h"

enum { LONG_FLAG_BASE = 256 };

static void describe_to_getopt(struct option longs[OPTION_LIMIT], char *letters)
{
    letters = stpcpy(letters, "+:");
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        const struct option_entry *option = &OPTIONS[i];
        /* A switch takes "=false", to override the configuration file. */
        longs[i] =
            (struct option){option->name, option->argument ? required_argument : optional_argument,
                            NULL, LONG_FLAG_BASE + (int)i};
        if (option->letter && option->letter != '?') {
            *letters++ = option->letter;
            letters = stpcpy(letters, option->argument ? ":" : "");
        }
    }
}

static const struct option_entry *find_flag(int code)
{
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (code != 0 && (code == OPTIONS[i].letter || code == LONG_FLAG_BASE + (int)i))
            return &OPTIONS[i];
    return NULL;
}

static bool refuse_flag(int code, const char *word, struct error *error)
{
    if (code == ':')
        error_set(error, "%s needs a value", word);
    else if (optopt != 0)
        error_set(error, "unknown option -%c; see gpfdist --help", optopt);
    else
        error_set(error, "unknown option %s; see gpfdist --help", word);
    return false;
}

static bool apply_flag(const struct option_entry *option, struct settings *settings,
                       struct error *error)
{
    if (option_set(option, settings, optarg ? optarg : "true", error))
        return true;
    if (option->letter)
        error_set(error, "-%c (--%s) %s", option->letter, option->name, error->text);
    else
        error_set(error, "--%s %s", option->name, error->text);
    return false;
}

bool options_read_flags(struct settings *settings, const struct invocation *invocation,
                        struct error *error)
{
    struct option longs[OPTION_LIMIT] = {{0}};
    char letters[2 * OPTION_LIMIT + 3];
    describe_to_getopt(longs, letters);
    bool networks_given = false;
    char **words = invocation->arguments;
    optind = 0;
    for (int code; (code = getopt_long(invocation->count, words, letters, longs, NULL)) != -1;) {
        /* getopt reports -? as an unknown option. */
        const struct option_entry *option = find_flag(code == '?' ? optopt : code);
        if (!option)
            return refuse_flag(code, words[optind - 1], error);
        /* getopt takes this for -s -s -l, and the server would start without TLS. */
        if (option->letter == 's' && optind < invocation->count &&
            strcmp(words[optind], "-ssl") == 0) {
            error_set(error, "-ssl needs two dashes");
            return false;
        }
        if (option->type == OPTION_NETWORKS && !networks_given) {
            networks_free(&settings->allowed);
            networks_given = true;
        }
        if (!apply_flag(option, settings, error))
            return false;
    }
    if (optind < invocation->count)
        error_set(error, "unexpected argument '%s'; see gpfdist --help", words[optind]);
    return optind >= invocation->count;
}

void options_print_help(FILE *stream)
{
    fputs("usage: gpfdist [options]\n\n"
          "Serves files to the external tables of a Greenplum cluster, and takes its unloads.\n\n",
          stream);
    for (const struct option_entry *option = OPTIONS; option < OPTIONS + OPTION_COUNT; option++) {
        char flag[64];
        snprintf(flag, sizeof flag, "--%s %s", option->name,
                 option->argument ? option->argument : "");
        if (option->letter)
            fprintf(stream, "  -%c, %-24s %s\n", option->letter, flag, option->help);
        else
            fprintf(stream, "      %-24s %s\n", flag, option->help);
    }
    fputs("\nThe manual is gpfdist(1).\n", stream);
}
