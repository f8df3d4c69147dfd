#include "flight/profile.h"

#include <libgen.h>
#include <limits.h>

#include "base/system.h"
#include "base/text.h"
#include "columnar/print/calendar.h"
#include "flight/column_lists.h"

enum {
    FLIGHT = 1 << KIND_FLIGHT,
    GREPTIMEDB = 1 << KIND_GREPTIMEDB,
    IOX = 1 << KIND_IOX,
    INFLUXDB3 = 1 << KIND_INFLUXDB3,
    TARGET = 1 << KIND_TARGET,
    SOURCES = FLIGHT | GREPTIMEDB | IOX | INFLUXDB3,
    ALL = SOURCES | TARGET,
};

static const struct {
    const char *name;
    unsigned allowed, required;
} KEYS[KEY_COUNT] = {
    [KEY_KIND] = {"kind", SOURCES, SOURCES},
    [KEY_ENDPOINT] = {"endpoint", ALL, ALL},
    [KEY_TIMEOUT] = {"timeout", ALL, 0},
    [KEY_CA_FILE] = {"ca-file", ALL, 0},
    [KEY_CERT_FILE] = {"cert-file", ALL, 0},
    [KEY_KEY_FILE] = {"key-file", ALL, 0},
    [KEY_METADATA] = {"metadata", ALL, 0},
    [KEY_HEADER] = {"header", SOURCES, 0},
    [KEY_COLUMNS] = {"columns", ALL, IOX | TARGET},
    [KEY_TICKET] = {"ticket", FLIGHT, 0},
    [KEY_TICKET_HEX] = {"ticket-hex", FLIGHT, 0},
    [KEY_DATABASE] = {"database", GREPTIMEDB | INFLUXDB3 | TARGET, INFLUXDB3},
    [KEY_USERNAME] = {"username", GREPTIMEDB | TARGET, 0},
    [KEY_PASSWORD] = {"password", GREPTIMEDB | TARGET, 0},
    [KEY_TOKEN] = {"token", GREPTIMEDB | INFLUXDB3 | TARGET, 0},
    [KEY_SQL] = {"sql", GREPTIMEDB | INFLUXDB3, GREPTIMEDB | INFLUXDB3},
    [KEY_NAMESPACE_ID] = {"namespace-id", IOX, IOX},
    [KEY_TABLE_ID] = {"table-id", IOX, IOX},
    [KEY_START] = {"start", IOX, 0},
    [KEY_END] = {"end", IOX, 0},
    [KEY_MISSING] = {"missing", IOX, 0},
    [KEY_TABLE] = {"table", TARGET, TARGET},
    [KEY_METHOD] = {"method", TARGET, 0},
    [KEY_BATCH_ROWS] = {"batch-rows", TARGET, 0},
    [KEY_APPEND_MODE] = {"append-mode", TARGET, 0},
    [KEY_AUTO_CREATE_TABLE] = {"auto-create-table", TARGET, 0},
};

struct draft {
    struct profile *profile;
    const yaml_node_t *places[KEY_COUNT];
};

#define FAIL(entry, error, ...) yaml_file_fail((entry)->file, (entry)->value, error, __VA_ARGS__)

static bool add_metadata(void *context, const struct yaml_entry *entry, struct error *error)
{
    const char *value = yaml_file_text(entry->file, entry->value, entry->key, error);
    if (!value)
        return false;
    if (strpbrk(entry->key, ": \r\n") || strpbrk(value, "\r\n"))
        return FAIL(entry, error,
                    "metadata cannot hold line breaks, nor its names spaces or colons");
    return (string_list_add(context, strdup(entry->key)) &&
            string_list_add(context, strdup(value))) ||
           FAIL(entry, error, "out of memory");
}

static bool read_endpoint(struct profile *profile, const struct yaml_entry *entry,
                          struct error *error)
{
    static const char *const SCHEMES[] = {"grpc://", "grpc+tls://", "grpc+tcp://", "https://",
                                          "http://"};
    const char *text = profile->text[KEY_ENDPOINT];
    for (size_t i = 0; i < COUNT_OF(SCHEMES); i++) {
        if (text_starts_with(text, SCHEMES[i])) {
            profile->tls = i % 2;
            profile->authority = text + strlen(SCHEMES[i]);
        }
    }
    return (profile->authority &&
            address_parse(&profile->address, profile->authority, strlen(profile->authority))) ||
           FAIL(entry, error, "endpoint must be grpc://HOST:PORT or grpc+tls://HOST:PORT");
}

/* A relative name means a file beside the configuration, never one in the current directory. */
static bool anchor_file(char **name, const struct yaml_entry *entry, struct error *error)
{
    char directory[PATH_MAX];
    text_copy(directory, sizeof directory, entry->file->path);
    char *path = system_resolve(dirname(directory), *name);
    free(*name);
    *name = path;
    return path || FAIL(entry, error, "out of memory");
}

static bool interpret(struct profile *profile, enum profile_key key, const struct yaml_entry *entry,
                      struct error *error)
{
    static const char *const KINDS[] = {"flight", "greptimedb", "iox", "influxdb3"};
    const char *text = profile->text[key];
    int64_t *number = &profile->number[key];
    switch (key) {
    case KEY_KIND:
        return (*number = yaml_entry_choice(entry, KINDS, COUNT_OF(KINDS), error)) >= 0;
    case KEY_HEADER:
    case KEY_APPEND_MODE:
    case KEY_AUTO_CREATE_TABLE:
        return (*number = yaml_entry_choice(entry, (const char *[]){"false", "true"}, 2, error)) >=
               0;
    case KEY_MISSING:
        return (*number = yaml_entry_choice(entry, (const char *[]){"error", "ok"}, 2, error)) >= 0;
    case KEY_METHOD:
        return (*number =
                    yaml_entry_choice(entry, (const char *[]){"stream", "unary"}, 2, error)) >= 0;
    case KEY_ENDPOINT:
        return read_endpoint(profile, entry, error);
    case KEY_CA_FILE:
    case KEY_CERT_FILE:
    case KEY_KEY_FILE:
        return anchor_file(&profile->text[key], entry, error);
    case KEY_TICKET_HEX:
        return (strlen(text) % 2 == 0 && !text[strspn(text, "0123456789abcdefABCDEF")]) ||
               FAIL(entry, error, "ticket-hex must be pairs of hex digits");
    case KEY_TIMEOUT:
    case KEY_BATCH_ROWS:
        return text_to_integer(text, 1, 1000000, number) ||
               FAIL(entry, error, "%s must be a number from 1 to 1000000", entry->key);
    case KEY_NAMESPACE_ID:
    case KEY_TABLE_ID:
        return text_to_integer(text, 0, INT64_MAX, number) ||
               FAIL(entry, error, "%s must be a number", entry->key);
    case KEY_START:
    case KEY_END:
        return text_to_integer(text, INT64_MIN, INT64_MAX, number) ||
               !calendar_parse_timestamp(text, 9, number) ||
               FAIL(entry, error, "%s must be nanoseconds, or like 2024-01-31T12:00:00Z",
                    entry->key);
    default:
        return true;
    }
}

/* GreptimeDB's hints may also be spelt as it does. */
static int find_key(const struct yaml_entry *entry, struct error *error)
{
    if (strcmp(entry->key, "append_mode") == 0)
        return KEY_APPEND_MODE;
    if (strcmp(entry->key, "auto_create_table") == 0)
        return KEY_AUTO_CREATE_TABLE;
    const char *names[KEY_COUNT];
    for (size_t i = 0; i < KEY_COUNT; i++)
        names[i] = KEYS[i].name;
    return yaml_entry_key_index(entry, names, KEY_COUNT, error);
}

static bool read_key(void *context, const struct yaml_entry *entry, struct error *error)
{
    struct draft *draft = context;
    struct profile *profile = draft->profile;
    int key = find_key(entry, error);
    if (key < 0)
        return false;
    if (draft->places[key])
        return FAIL(entry, error, "%s is given twice", KEYS[key].name);
    draft->places[key] = entry->key_node;
    if (key == KEY_METADATA)
        return yaml_file_each_key(entry->file, entry->value, add_metadata, &profile->metadata,
                                  error);
    if (key == KEY_COLUMNS && profile->kind == KIND_TARGET)
        return column_list_read_typed(&profile->columns, &profile->target_columns, entry, error);
    if (key == KEY_COLUMNS)
        return column_list_read_names(&profile->columns, entry, error);
    const char *text = yaml_file_text(entry->file, entry->value, entry->key, error);
    if (!text)
        return false;
    profile->text[key] = strdup(text);
    return profile->text[key] ? interpret(profile, (enum profile_key)key, entry, error)
                              : FAIL(entry, error, "out of memory");
}

static const char *find_conflict(const struct profile *profile)
{
    char *const *text = profile->text;
    size_t timestamps = 0;
    for (size_t i = 0; i < profile->columns.count && profile->kind == KIND_TARGET; i++)
        timestamps += profile->target_columns[i].role == ROLE_TIMESTAMP;
    if (profile->kind == KIND_TARGET && timestamps != 1)
        return "needs exactly one column with the role timestamp";
    if (profile->kind == KIND_IOX && profile->columns.count == 0)
        return "needs at least one column";
    if (profile->kind == KIND_FLIGHT && !text[KEY_TICKET] == !text[KEY_TICKET_HEX])
        return "needs either ticket or ticket-hex";
    if (!text[KEY_USERNAME] != !text[KEY_PASSWORD] || (text[KEY_TOKEN] && text[KEY_USERNAME]))
        return "takes username with password, or else token";
    if (profile->kind == KIND_INFLUXDB3 && text[KEY_TOKEN] && strpbrk(text[KEY_TOKEN], "\r\n"))
        return "has a line break in its token";
    if (!profile->tls && (text[KEY_CA_FILE] || text[KEY_CERT_FILE] || text[KEY_KEY_FILE]))
        return "names certificates, but its endpoint is not grpc+tls://";
    return profile->number[KEY_START] < profile->number[KEY_END] ? NULL : "ends before it starts";
}

static bool read_profile(struct profile *profile, const struct yaml_entry *entry,
                         struct error *error)
{
    struct draft draft = {.profile = profile};
    profile->number[KEY_TIMEOUT] = 300;
    profile->number[KEY_BATCH_ROWS] = 5000;
    profile->number[KEY_START] = INT64_MIN;
    profile->number[KEY_END] = INT64_MAX;
    if (!yaml_file_each_key(entry->file, entry->value, read_key, &draft, error))
        return false;
    if (profile->kind != KIND_TARGET)
        profile->kind = (enum profile_kind)profile->number[KEY_KIND];
    for (size_t key = 0; key < KEY_COUNT; key++) {
        if (!draft.places[key] && (KEYS[key].required >> profile->kind & 1))
            return yaml_file_fail(entry->file, entry->key_node, error, "%s needs the key %s",
                                  entry->key, KEYS[key].name);
        if (draft.places[key] && !(KEYS[key].allowed >> profile->kind & 1))
            return yaml_file_fail(entry->file, draft.places[key], error,
                                  "%s does not apply to this kind of entry", KEYS[key].name);
    }
    const char *conflict = find_conflict(profile);
    return !conflict ||
           yaml_file_fail(entry->file, entry->key_node, error, "%s %s", entry->key, conflict);
}

struct search {
    struct profile *result;
    const char *name;
    bool wants_target, in_targets, found;
};

static bool read_entry(void *context, const struct yaml_entry *entry, struct error *error)
{
    struct search *search = context;
    struct profile other = {0};
    bool wanted =
        search->in_targets == search->wants_target && strcmp(entry->key, search->name) == 0;
    struct profile *profile = wanted ? search->result : &other;
    search->found |= wanted;
    profile->kind = search->in_targets ? KIND_TARGET : KIND_FLIGHT;
    bool good = read_profile(profile, entry, error);
    profile_free(&other);
    return good;
}

static bool read_section(void *context, const struct yaml_entry *entry, struct error *error)
{
    struct search *search = context;
    int section = yaml_entry_key_index(entry, (const char *[]){"sources", "targets"}, 2, error);
    search->in_targets = section == 1;
    return section >= 0 && yaml_file_each_key(entry->file, entry->value, read_entry, search, error);
}

bool profile_load(struct profile *profile, const char *path, const char *name, bool target,
                  struct error *error)
{
    struct yaml_file file;
    struct search search = {.result = profile, .name = name, .wants_target = target};
    *profile = (struct profile){0};
    if (!yaml_file_open(&file, path, error))
        return false;
    bool good = yaml_file_each_key(&file, yaml_file_root(&file), read_section, &search, error);
    yaml_file_close(&file);
    if (good && !search.found)
        error_set(error, "%s has no %s of that name", path, target ? "target" : "source");
    return good && search.found;
}

void profile_free(struct profile *profile)
{
    for (size_t key = 0; key < KEY_COUNT; key++)
        free(profile->text[key]);
    string_list_free(&profile->metadata);
    string_list_free(&profile->columns);
    free(profile->target_columns);
}
