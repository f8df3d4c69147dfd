/* Reads a YAML file, and reports each mistake with the file's name and the line. */
#pragma once

#include <yaml.h>

#include "base/status.h"

struct yaml_file {
    const char *path; /* borrowed */
    yaml_document_t document;
};

/* On success the caller closes the file. It holds at most one document. */
MUST_USE bool yaml_file_open(struct yaml_file *file, const char *path, struct error *error);
void yaml_file_close(struct yaml_file *file);
/* NULL for a file with nothing but comments. */
yaml_node_t *yaml_file_root(struct yaml_file *file);

/* Sets "PATH:LINE: message" and returns false. */
bool yaml_file_fail(const struct yaml_file *file, const yaml_node_t *node, struct error *error,
                    const char *format, ...) PRINTF_LIKE(4, 5);
/* The text of a single value; otherwise NULL, and an error that names `key`. */
const char *yaml_file_text(const struct yaml_file *file, const yaml_node_t *node, const char *key,
                           struct error *error);

struct yaml_entry {
    struct yaml_file *file;
    const char *key;
    yaml_node_t *key_node, *value;
};

typedef bool yaml_visitor(void *context, const struct yaml_entry *entry, struct error *error);

/* Visits each key of a mapping until one fails. A repeated key is an error. */
MUST_USE bool yaml_file_each_key(struct yaml_file *file, const yaml_node_t *mapping,
                                 yaml_visitor *client, void *context, struct error *error);
/* Visits each item of an entry's list, or its single value. */
MUST_USE bool yaml_entry_each_item(const struct yaml_entry *entry, yaml_visitor *client,
                                   void *context, struct error *error);
/* The index of the entry's key among `names`; otherwise -1, and an error naming the nearest. */
int yaml_entry_key_index(const struct yaml_entry *entry, const char *const names[], size_t count,
                         struct error *error);
/* The index of the entry's value among `names`, in any case; otherwise -1 and an error. */
int yaml_entry_choice(const struct yaml_entry *entry, const char *const names[], size_t count,
                      struct error *error);
