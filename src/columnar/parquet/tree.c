#include "columnar/parquet/tree.h"

#include "columnar/parquet/page_stream.h"

enum { DEPTH_LIMIT = 64, FIELD_LIMIT = 100000, NAME_LIMIT = 1024 };
enum { REQUIRED, OPTIONAL, REPEATED };

/* The numbers of SchemaElement's fields. */
enum {
    TYPE = 1,
    LENGTH,
    REPETITION,
    NAME,
    CHILDREN,
    CONVERTED,
    SCALE,
    PRECISION,
    FIELD_ID,
    LOGICAL
};

struct element {
    int64_t numbers[LOGICAL];
    struct span name;
    struct annotation annotation;
};

struct reading {
    struct cursor *cursor;
    size_t unclaimed, leaves; /* elements that no group has announced yet; leaves so far */
    struct error *error;
};

static struct element read_element(struct cursor *cursor)
{
    struct element element = {.numbers = {[TYPE] = -1, [CONVERTED] = -1},
                              .name.data = (const uint8_t *)""};
    for (struct thrift_field field = {0}; thrift_next(cursor, &field);) {
        if (field.id == NAME)
            element.name = thrift_string(cursor, field);
        else if (field.id == LOGICAL)
            element.annotation = annotation_read(cursor, field);
        else if (field.id >= TYPE && field.id < LOGICAL)
            element.numbers[field.id] = thrift_integer(cursor, field);
        else
            thrift_skip(cursor, field);
    }
    if (!element.annotation.given && element.numbers[CONVERTED] >= 0)
        element.annotation = annotation_of_converted(
            element.numbers[CONVERTED], element.numbers[PRECISION], element.numbers[SCALE]);
    return element;
}

/* Older writers left out the level between a list and its item, and these are the signs of that. */
static bool wraps_item(const struct node *list, const struct node *repeated)
{
    size_t length = strlen(list->name);
    bool is_tuple = strncmp(repeated->name, list->name, length) == 0 &&
                    strcmp(repeated->name + length, "_tuple") == 0;
    return repeated->child_count == 1 && !repeated->children[0].repeated &&
           strcmp(repeated->name, "array") != 0 && !is_tuple;
}

static void classify_group(struct node *node, struct annotation annotation)
{
    struct node *child = node->children;
    bool repeats = node->child_count == 1 && child->repeated;
    enum column_type type = annotation.given && repeats ? annotation.type.type : COLUMN_STRUCT;
    if (type == COLUMN_MAP && child->child_count != 2) /* keys alone, as a set */
        type = COLUMN_LIST;
    node->type.value.type = type == COLUMN_LIST || type == COLUMN_MAP ? type : COLUMN_STRUCT;
    node->type.unsupported = annotation.unsupported;
    if (type == COLUMN_LIST)
        child->wraps_item = wraps_item(node, child);
    for (size_t i = 0; i < node->child_count && !node->type.unsupported; i++)
        node->type.unsupported = node->children[i].type.unsupported;
}

static bool make_key(struct node *node)
{
    text_append_json(&node->key, node->name, strlen(node->name));
    buffer_append_byte(&node->key, ':');
    return !page_add_slack(&node->key);
}

static enum status read_node(struct node *node, const struct node *parent, unsigned depth,
                             struct reading *reading)
{
    struct element element = read_element(reading->cursor);
    int64_t repetition = parent ? element.numbers[REPETITION] : REQUIRED;
    uint64_t children = (uint64_t)element.numbers[CHILDREN];
    if (reading->cursor->damaged || children > reading->unclaimed ||
        (uint64_t)repetition > REPEATED)
        return error_set(reading->error, "its schema is damaged");
    if (depth > DEPTH_LIMIT || element.name.size > NAME_LIMIT)
        return error_set(reading->error,
                         "its schema has over %d levels, or a name of over %d bytes", DEPTH_LIMIT,
                         NAME_LIMIT);
    reading->unclaimed -= children;
    node->name = strndup((const char *)element.name.data, element.name.size);
    node->children = children > 0 ? calloc(children, sizeof *node) : NULL;
    if (!node->name || (children > 0 && !node->children) || (depth > 1 && !make_key(node)))
        return error_no_memory(reading->error);
    node->child_count = children;
    node->repeated = repetition == REPEATED;
    node->definition = parent ? parent->definition + (repetition != REQUIRED) : 0;
    node->repetition = parent ? parent->repetition + node->repeated : 0;
    node->first_leaf = reading->leaves;
    for (size_t i = 0; i < children; i++)
        if (read_node(&node->children[i], node, depth + 1, reading) != STATUS_OK)
            return STATUS_ERROR;
    if (children > 0)
        classify_group(node, element.annotation);
    else if (element.numbers[TYPE] < 0)
        node->type = (struct stored_type){.value.type = COLUMN_STRUCT,
                                          .unsupported = "it has a group without fields"};
    else
        node->type =
            stored_type_of(element.numbers[TYPE], element.numbers[LENGTH], element.annotation);
    reading->leaves += parent && children == 0 && element.numbers[TYPE] >= 0;
    node->leaf_count = reading->leaves - node->first_leaf;
    return STATUS_OK;
}

enum status tree_read(struct node *root, struct cursor *cursor, struct thrift_field field,
                      struct error *error)
{
    size_t count = thrift_struct_list(cursor, field);
    if (count > FIELD_LIMIT)
        return error_set(error, "its schema has over %d fields", FIELD_LIMIT);
    struct reading reading = {cursor, count - 1, .error = error};
    if (count > 0 && read_node(root, NULL, 0, &reading) != STATUS_OK)
        return STATUS_ERROR;
    return count > 0 && reading.unclaimed == 0 ? STATUS_OK
                                               : error_set(error, "its schema is damaged");
}

void tree_free(struct node *root)
{
    for (size_t i = 0; i < root->child_count; i++)
        tree_free(&root->children[i]);
    free(root->children);
    free(root->name);
    buffer_free(&root->key);
}
