#include "config/transforms.h"

#include "base/log.h"
#include "base/text.h"
#include "base/workers.h"
#include "config/yaml_file.h"

/* Reads one word as Greenplum's server does: a quote groups only at the start of a word, and a
 * backslash protects the next character everywhere. Returns NULL for an unclosed quote. */
static const char *take_word(const char *text, struct buffer *word)
{
    const char *ends = *text == '"' ? "\"" : *text == '\'' ? "'" : " \t\r\n";
    bool quoted = *text == *ends;
    for (text += quoted; !strchr(ends, *text); text++) {
        text += *text == '\\' && text[1];
        buffer_append_byte(word, (uint8_t)*text);
    }
    return quoted && !*text ? NULL : text + quoted;
}

/* Greenplum's server ignores keys that it does not know, so files in use have them. Only what looks
 * like a misspelling, which could turn SAFE off, is an error; JOBS is ours, and files have keys
 * like it. Returns an index, `count` or -1. */
static int find_key(const struct yaml_entry *entry, const char *const names[], size_t count,
                    struct error *error)
{
    int index = yaml_entry_key_index(entry, names, count, error);
    for (size_t i = 0; i < count; i++)
        if (text_distance(entry->key, names[i]) <= (strcmp(names[i], "JOBS") == 0 ? 0 : 2))
            return index;
    yaml_file_fail(entry->file, entry->key_node, error, "ignoring the unknown key '%s'",
                   entry->key);
    log_to_stderr("gpfdist", error);
    return (int)count;
}

static bool read_command(struct transform *transform, const struct yaml_entry *entry,
                         struct error *error)
{
    const char *text = yaml_file_text(entry->file, entry->value, entry->key, error);
    if (!text)
        return false;
    while (*(text += strspn(text, " \t\r\n"))) {
        struct buffer word = {0};
        text = take_word(text, &word);
        bool kept = string_list_add(&transform->words, strdup(buffer_text(&word))) && !word.failed;
        buffer_free(&word);
        if (!text || !kept)
            return yaml_file_fail(entry->file, entry->value, error,
                                  text ? "out of memory" : "COMMAND has an unclosed quote");
    }
    return true;
}

static bool read_safe(struct transform *transform, const struct yaml_entry *entry,
                      struct error *error)
{
    const char *text = yaml_file_text(entry->file, entry->value, entry->key, error);
    if (!text)
        return false;
    regex_t *safe = malloc(sizeof *safe);
    int result = safe ? regcomp(safe, text, REG_EXTENDED | REG_NOSUB) : REG_ESPACE;
    if (result == 0) {
        transform->safe = safe;
        return true;
    }
    char cause[200];
    regerror(result, safe, cause, sizeof cause);
    free(safe);
    return yaml_file_fail(entry->file, entry->value, error, "SAFE is not a regular expression: %s",
                          cause);
}

static bool read_switch(const struct yaml_entry *entry, const char *off, const char *on,
                        bool *value, struct error *error)
{
    int choice = yaml_entry_choice(entry, (const char *const[]){off, on}, 2, error);
    *value = choice == 1;
    return choice >= 0;
}

static bool read_jobs(struct transform *transform, const struct yaml_entry *entry,
                      struct error *error)
{
    const char *text = yaml_file_text(entry->file, entry->value, entry->key, error);
    return text && (text_to_integer(text, 1, WORKER_LIMIT, &transform->jobs) ||
                    yaml_file_fail(entry->file, entry->value, error,
                                   "JOBS must be a number from 1 to %d", WORKER_LIMIT));
}

struct draft {
    struct transform *transform;
    bool has_type;
};

static bool read_property(void *context, const struct yaml_entry *entry, struct error *error)
{
    enum { TYPE, COMMAND, CONTENT, SAFE, STDERR, JOBS, UNKNOWN };
    static const char *const KEYS[] = {"TYPE", "COMMAND", "CONTENT", "SAFE", "STDERR", "JOBS"};
    struct draft *draft = context;
    struct transform *transform = draft->transform;
    switch (find_key(entry, KEYS, COUNT_OF(KEYS), error)) {
    case TYPE:
        draft->has_type = true;
        return read_switch(entry, "input", "output", &transform->output, error);
    case COMMAND:
        return read_command(transform, entry, error);
    case CONTENT:
        return read_switch(entry, "data", "paths", &transform->lists_paths, error);
    case SAFE:
        return read_safe(transform, entry, error);
    case STDERR:
        return read_switch(entry, "server", "console", &transform->stderr_console, error);
    case JOBS:
        return read_jobs(transform, entry, error);
    case UNKNOWN:
        return true;
    default:
        return false;
    }
}

static bool read_transform(void *context, const struct yaml_entry *entry, struct error *error)
{
    struct transform **list = context;
    struct draft draft = {.transform = calloc(1, sizeof *draft.transform)};
    if (draft.transform) {
        draft.transform->next = *list;
        draft.transform->jobs = 1;
        draft.transform->name = strdup(entry->key);
        *list = draft.transform;
    }
    if (!draft.transform || !draft.transform->name)
        return yaml_file_fail(entry->file, entry->key_node, error, "out of memory");
    if (!yaml_file_each_key(entry->file, entry->value, read_property, &draft, error))
        return false;
    if (!draft.has_type || draft.transform->words.count == 0)
        return yaml_file_fail(entry->file, entry->key_node, error, "transform '%s' has no %s",
                              entry->key, draft.has_type ? "COMMAND" : "TYPE");
    return true;
}

static bool read_section(void *context, const struct yaml_entry *entry, struct error *error)
{
    enum { VERSION, TRANSFORMATIONS };
    static const char *const KEYS[] = {"VERSION", "TRANSFORMATIONS"};
    int key = find_key(entry, KEYS, COUNT_OF(KEYS), error);
    if (key == VERSION && yaml_entry_choice(entry, (const char *const[]){"1.0.0.1"}, 1, error) < 0)
        log_to_stderr("gpfdist", error);
    if (key == TRANSFORMATIONS)
        return yaml_file_each_key(entry->file, entry->value, read_transform, context, error);
    return key >= 0;
}

bool transforms_load(struct transform **list, const char *path, struct error *error)
{
    struct yaml_file file;
    if (!yaml_file_open(&file, path, error))
        return false;
    bool good = yaml_file_each_key(&file, yaml_file_root(&file), read_section, list, error);
    yaml_file_close(&file);
    if (good && !*list) {
        error_set(error, "%s has no TRANSFORMATIONS; a file of options goes to --config", path);
        return false;
    }
    return good;
}

const struct transform *transforms_find(const struct transform *list, const char *name, bool output)
{
    while (list && (list->output != output || strcmp(list->name, name) != 0))
        list = list->next;
    return list;
}

void transforms_free(struct transform *list)
{
    for (struct transform *next; list; list = next) {
        next = list->next;
        if (list->safe)
            regfree(list->safe);
        free(list->safe);
        free(list->name);
        string_list_free(&list->words);
        free(list);
    }
}

enum status transform_check_path(const struct transform *transform, const char *path,
                                 struct error *error)
{
    if (!transform || !transform->safe || regexec(transform->safe, path, 0, NULL, 0) == 0)
        return STATUS_OK;
    return error_refuse(error, 400, "invalid request (path does not match safe regex)",
                        "the path %s does not match SAFE of transform %s", path, transform->name);
}
