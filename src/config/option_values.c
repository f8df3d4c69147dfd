/* Parses, stores and restores the values of options. */
#include "config/options.h"

#include "base/system.h"
#include "base/text.h"
#include "config/settings.h"

static void *field(const struct option_entry *option, const struct settings *settings)
{
    return (char *)settings + option->offset;
}

void options_set_defaults(struct settings *settings)
{
    for (const struct option_entry *option = OPTIONS; option < OPTIONS + OPTION_COUNT; option++) {
        if (option->type == OPTION_SWITCH)
            *(bool *)field(option, settings) = option->initial;
        else if (option->type != OPTION_TEXT && option->type != OPTION_NETWORKS)
            *(int64_t *)field(option, settings) = option->initial;
    }
}

void options_free_values(struct settings *settings)
{
    for (const struct option_entry *option = OPTIONS; option < OPTIONS + OPTION_COUNT; option++) {
        if (option->type == OPTION_TEXT)
            free(*(char **)field(option, settings));
        else if (option->type == OPTION_NETWORKS)
            networks_free(field(option, settings));
    }
}

static bool parse_switch(const char *text, bool *value)
{
    static const char *const WORDS[] = {"false", "true", "off", "on", "no", "yes"};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++) {
        if (strcasecmp(text, WORDS[i]) == 0) {
            *value = i % 2;
            return true;
        }
    }
    return false;
}

static bool parse_number(const struct option_entry *option, const char *text, int64_t *value)
{
    if ((option->traits & OPTION_MAY_BE_AUTO) && strcasecmp(text, "auto") == 0) {
        *value = (int64_t)size_min(system_processors(), (size_t)option->max);
        return true;
    }
    if (option->type == OPTION_SIZE)
        return text_to_size(text, option->min, option->max, value);
    if (*text < '0' || *text > '9')
        return false;
    char *end;
    int64_t number = strtoll(text, &end, option->type == OPTION_OCTAL ? 8 : 10);
    if (number > option->max && (option->traits & OPTION_CLAMPED))
        number = option->max;
    bool zero_allowed = number == 0 && (option->traits & OPTION_MAY_BE_ZERO);
    if (*end || number > option->max || (number < option->min && !zero_allowed))
        return false;
    *value = number;
    return true;
}

static bool store(const struct option_entry *option, void *value, const char *text)
{
    bool on;
    switch (option->type) {
    case OPTION_TEXT:
        free(*(char **)value);
        *(char **)value = *text ? strdup(text) : NULL;
        return *(char **)value != NULL;
    case OPTION_SWITCH:
        return parse_switch(text, value);
    case OPTION_LEVEL:
        if (!parse_switch(text, &on))
            return false;
        if (on || *(int64_t *)value == option->min)
            *(int64_t *)value = on ? option->min : option->initial;
        return true;
    case OPTION_FORMAT:
        *(int64_t *)value = strcmp(text, "json") == 0 ? LOG_FORMAT_JSON : LOG_FORMAT_TEXT;
        return strcmp(text, "json") == 0 || strcmp(text, "text") == 0;
    case OPTION_NETWORKS:
        return networks_add(value, text);
    default:
        return parse_number(option, text, value);
    }
}

bool option_set(const struct option_entry *option, struct settings *settings, const char *text,
                struct error *error)
{
    static const char *const EXPECTED[] = {
        [OPTION_TEXT] = "some text",
        [OPTION_OCTAL] = "an octal mode such as 0640",
        [OPTION_SWITCH] = "true or false (or on or off)",
        [OPTION_LEVEL] = "true or false (or on or off)",
        [OPTION_FORMAT] = "text or json",
        [OPTION_NETWORKS] = "a network such as 192.0.2.0/24 or 2001:db8::/32",
    };
    if (store(option, field(option, settings), text))
        return true;
    if (EXPECTED[option->type])
        error_set(error, "must be %s, not '%s'", EXPECTED[option->type], text);
    else
        error_set(error, "must be %sa number from %" PRId64 " to %" PRId64 "%s, not '%s'",
                  option->traits & OPTION_MAY_BE_ZERO   ? "0 or "
                  : option->traits & OPTION_MAY_BE_AUTO ? "auto or "
                                                        : "",
                  option->min, option->max,
                  option->type == OPTION_SIZE ? ", or such as 64K or 4M" : "", text);
    return false;
}

enum status option_restore(const struct option_entry *option, struct settings *settings,
                           const struct settings *old, struct error *error)
{
    void *value = field(option, settings);
    if (option->type != OPTION_TEXT) {
        size_t size = option->type == OPTION_SWITCH ? sizeof(bool) : sizeof(int64_t);
        bool same = memcmp(value, field(option, old), size) == 0;
        memcpy(value, field(option, old), size);
        return same ? STATUS_END : STATUS_OK;
    }
    const char *now = *(char **)value, *before = *(char **)field(option, old);
    if (strcmp(now ? now : "", before ? before : "") == 0)
        return STATUS_END;
    return store(option, value, before ? before : "") || !before ? STATUS_OK
                                                                 : error_no_memory(error);
}
