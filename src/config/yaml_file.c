#include "config/yaml_file.h"

#include <stdarg.h>

#include "base/text.h"

static bool load(yaml_parser_t *parser, const char *path, yaml_document_t *document,
                 struct error *error)
{
    if (yaml_parser_load(parser, document))
        return true;
    const char *problem = parser->problem ? parser->problem : "out of memory";
    if (parser->error == YAML_READER_ERROR)
        error_set(error, "%s: %s at byte %zu", path, problem, parser->problem_offset);
    else if (parser->context)
        error_set(error, "%s:%zu: %s, %s from line %zu", path, parser->problem_mark.line + 1,
                  problem, parser->context, parser->context_mark.line + 1);
    else
        error_set(error, "%s:%zu: %s", path, parser->problem_mark.line + 1, problem);
    return false;
}

static bool load_only_document(yaml_parser_t *parser, struct yaml_file *file, struct error *error)
{
    if (!load(parser, file->path, &file->document, error))
        return false;
    yaml_document_t second;
    bool good = load(parser, file->path, &second, error);
    if (good) {
        const yaml_node_t *root = yaml_document_get_root_node(&second);
        if (root && (root->type != YAML_SCALAR_NODE || root->data.scalar.length > 0))
            good = yaml_file_fail(file, root, error, "a second YAML document starts here");
        yaml_document_delete(&second);
    }
    if (!good)
        yaml_file_close(file);
    return good;
}

bool yaml_file_open(struct yaml_file *file, const char *path, struct error *error)
{
    file->path = path;
    yaml_parser_t parser;
    FILE *stream = fopen(path, "rbe");
    if (!stream || !yaml_parser_initialize(&parser)) {
        error_set(error, "cannot read %s: %s", path, strerror(errno));
        if (stream)
            fclose(stream);
        return false;
    }
    yaml_parser_set_input_file(&parser, stream);
    bool good = load_only_document(&parser, file, error);
    yaml_parser_delete(&parser);
    fclose(stream);
    return good;
}

void yaml_file_close(struct yaml_file *file)
{
    yaml_document_delete(&file->document);
}

yaml_node_t *yaml_file_root(struct yaml_file *file)
{
    yaml_node_t *root = yaml_document_get_root_node(&file->document);
    return root && root->type == YAML_SCALAR_NODE && root->data.scalar.length == 0 ? NULL : root;
}

bool yaml_file_fail(const struct yaml_file *file, const yaml_node_t *node, struct error *error,
                    const char *format, ...)
{
    char message[2 * KIB];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error_set(error, "%s:%zu: %s", file->path, node ? node->start_mark.line + 1 : 1, message);
    return false;
}

const char *yaml_file_text(const struct yaml_file *file, const yaml_node_t *node, const char *key,
                           struct error *error)
{
    if (node->type == YAML_SCALAR_NODE &&
        strlen((const char *)node->data.scalar.value) == node->data.scalar.length)
        return (const char *)node->data.scalar.value;
    yaml_file_fail(file, node, error, "%s must be a single value", key);
    return NULL;
}

bool yaml_file_each_key(struct yaml_file *file, const yaml_node_t *mapping, yaml_visitor *client,
                        void *context, struct error *error)
{
    if (!mapping || mapping->type != YAML_MAPPING_NODE)
        return yaml_file_fail(file, mapping, error, "expected lines of the form 'key: value'");
    const yaml_node_pair_t *first = mapping->data.mapping.pairs.start;
    for (const yaml_node_pair_t *pair = first; pair < mapping->data.mapping.pairs.top; pair++) {
        struct yaml_entry entry = {
            .file = file,
            .key_node = yaml_document_get_node(&file->document, pair->key),
            .value = yaml_document_get_node(&file->document, pair->value),
        };
        entry.key = yaml_file_text(file, entry.key_node, "a key", error);
        if (!entry.key)
            return false;
        for (const yaml_node_pair_t *earlier = first; earlier < pair; earlier++) {
            const yaml_node_t *other = yaml_document_get_node(&file->document, earlier->key);
            if (strcmp(entry.key, (const char *)other->data.scalar.value) == 0)
                return yaml_file_fail(file, entry.key_node, error,
                                      "'%s' is already set on line %zu", entry.key,
                                      other->start_mark.line + 1);
        }
        if (!client(context, &entry, error))
            return false;
    }
    return true;
}

bool yaml_entry_each_item(const struct yaml_entry *entry, yaml_visitor *client, void *context,
                          struct error *error)
{
    const yaml_node_t *list = entry->value;
    if (list->type != YAML_SEQUENCE_NODE)
        return client(context, entry, error);
    struct yaml_entry item = *entry;
    for (const int *id = list->data.sequence.items.start; id < list->data.sequence.items.top;
         id++) {
        item.value = yaml_document_get_node(&entry->file->document, *id);
        if (!client(context, &item, error))
            return false;
    }
    return true;
}

int yaml_entry_key_index(const struct yaml_entry *entry, const char *const names[], size_t count,
                         struct error *error)
{
    size_t nearest = 0;
    for (size_t i = 0; i < count; i++) {
        if (strcmp(entry->key, names[i]) == 0)
            return (int)i;
        if (text_distance(entry->key, names[i]) < text_distance(entry->key, names[nearest]))
            nearest = i;
    }
    yaml_file_fail(entry->file, entry->key_node, error, "unknown key '%s'; did you mean '%s'?",
                   entry->key, names[nearest]);
    return -1;
}

int yaml_entry_choice(const struct yaml_entry *entry, const char *const names[], size_t count,
                      struct error *error)
{
    const char *value = yaml_file_text(entry->file, entry->value, entry->key, error);
    if (!value)
        return -1;
    struct buffer list = {0};
    for (size_t i = 0; i < count; i++) {
        if (strcasecmp(value, names[i]) == 0) {
            buffer_free(&list);
            return (int)i;
        }
        buffer_printf(&list, "%s%s", i == 0 ? "" : i + 1 < count ? ", " : " or ", names[i]);
    }
    yaml_file_fail(entry->file, entry->value, error, "%s must be %s, not '%s'", entry->key,
                   buffer_text(&list), value);
    buffer_free(&list);
    return -1;
}
