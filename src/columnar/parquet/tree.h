/* A Parquet schema as a tree. Its leaves are what the file stores, in their order. */
#pragma once

#include "columnar/parquet/types.h"

struct node {
    char *name;
    struct buffer key; /* below a column: the name as JSON and a colon, with PAGE_SLACK */
    bool repeated;
    uint32_t definition, repetition; /* the levels at which it is there, and at which it repeats */
    struct stored_type type;         /* a group is a list, a map or a struct */
    bool wraps_item;                 /* it repeats for a list, and its one child is the item */
    struct node *children;
    size_t child_count;
    size_t first_leaf, leaf_count;
};

static inline bool node_is_flat(const struct node *node)
{
    return node->child_count == 0 && !node->repeated;
}

/* Reads a list of SchemaElement into a zeroed root, which must be freed even after a failure. */
MUST_USE enum status tree_read(struct node *root, struct cursor *cursor, struct thrift_field field,
                               struct error *error);
void tree_free(struct node *root);
