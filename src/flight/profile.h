/* The YAML file of gpfdist-flight: named sources to read and targets to write. */
#pragma once

#include "base/string_list.h"
#include "config/yaml_file.h"
#include "flight/insert_values.h"
#include "net/address.h"

/* The column of IOx that `start` and `end` are about. */
#define IOX_TIME "time"

enum profile_kind { KIND_FLIGHT, KIND_GREPTIMEDB, KIND_IOX, KIND_INFLUXDB3, KIND_TARGET };

enum profile_key {
    KEY_KIND,
    KEY_ENDPOINT,
    KEY_TIMEOUT,
    KEY_CA_FILE,
    KEY_CERT_FILE,
    KEY_KEY_FILE,
    KEY_METADATA,
    KEY_HEADER,
    KEY_COLUMNS,
    KEY_TICKET,
    KEY_TICKET_HEX,
    KEY_DATABASE,
    KEY_USERNAME,
    KEY_PASSWORD,
    KEY_TOKEN,
    KEY_SQL,
    KEY_NAMESPACE_ID,
    KEY_TABLE_ID,
    KEY_START,
    KEY_END,
    KEY_MISSING,
    KEY_TABLE,
    KEY_METHOD,
    KEY_BATCH_ROWS,
    KEY_APPEND_MODE,
    KEY_AUTO_CREATE_TABLE,
    KEY_COUNT,
};

/* One source or target. */
struct profile {
    enum profile_kind kind;
    char *text[KEY_COUNT];     /* each single value, or NULL; files are absolute paths */
    int64_t number[KEY_COUNT]; /* for numbers, times, switches and choices */
    bool tls;
    const char *authority; /* HOST:PORT, within the endpoint */
    struct address address;
    struct string_list metadata; /* names and values in turn */
    struct string_list columns;
    struct target_column *target_columns; /* for a target, beside `columns` */
};

static inline bool profile_has_period(const struct profile *profile)
{
    return profile->text[KEY_START] || profile->text[KEY_END];
}

/* Checks the whole file, and keeps the named entry. The caller frees it even after a failure. */
MUST_USE bool profile_load(struct profile *profile, const char *path, const char *name, bool target,
                           struct error *error);
void profile_free(struct profile *profile);
