#include "columnar/parquet/nested.h"

static const char DISAGREE[] = "its parts disagree on the shape of a row";

/* A node's first leaf tells its shape, and each leaf is checked against that as it is taken. */
struct assembly {
    struct buffer *out;
    struct leaf *leaves;
    size_t start;
    enum value_form form;
};

/* `repetition` is the level that the next entry of each of its leaves must have. */
typedef const char *part_writer(const struct assembly *assembly, const struct node *node,
                                uint32_t repetition);
static part_writer append_field, append_content;

static bool is_absent(const struct assembly *assembly, const struct node *node)
{
    return assembly->leaves[node->first_leaf].definition < node->definition;
}

/* An absent node has one entry in each of its leaves. */
static const char *pass_absent(const struct assembly *assembly, const struct node *node,
                               uint32_t repetition)
{
    const char *problem = NULL;
    for (size_t i = 0; i < node->leaf_count && !problem; i++) {
        struct leaf *leaf = &assembly->leaves[node->first_leaf + i];
        bool agrees = !leaf->ended && leaf->repetition == repetition &&
                      leaf->definition + 1 == node->definition;
        problem = agrees ? leaf_advance(leaf) : DISAGREE;
    }
    return problem;
}

static const char *append_pair(const struct assembly *assembly, const struct node *node,
                               uint32_t repetition)
{
    size_t start = assembly->out->end;
    const char *problem = append_field(assembly, &node->children[0], repetition);
    if (problem || (problem = field_wrap_since(assembly->out, start, FORM_JSON)))
        return problem;
    buffer_append_byte(assembly->out, ':');
    return append_field(assembly, &node->children[1], repetition);
}

static const char *append_item(const struct assembly *assembly, const struct node *node,
                               uint32_t repetition)
{
    return node->wraps_item ? append_field(assembly, node->children, repetition)
                            : append_content(assembly, node, repetition);
}

static const char *append_repeats(const struct assembly *assembly, const struct node *node,
                                  uint32_t repetition, bool is_map)
{
    struct buffer *out = assembly->out;
    part_writer *append = is_map ? append_pair : append_item;
    bool in_braces = is_map || assembly->form == FORM_ARRAY;
    buffer_append_byte(out, in_braces ? '{' : '[');
    bool empty = is_absent(assembly, node);
    const char *problem = (empty ? pass_absent : append)(assembly, node, repetition);
    while (!problem && !empty &&
           assembly->leaves[node->first_leaf].repetition == node->repetition) {
        if (out->failed || out->end - assembly->start > parquet_size_limit)
            return out->failed ? FIELD_NO_MEMORY : "a value takes over 1 GiB as text";
        buffer_append_byte(out, ',');
        problem = append(assembly, node, node->repetition);
    }
    buffer_append_byte(out, in_braces ? '}' : ']');
    return problem;
}

static const char *append_members(const struct assembly *assembly, const struct node *node,
                                  uint32_t repetition)
{
    const char *problem = NULL;
    for (size_t i = 0; i < node->child_count && !problem; i++) {
        const struct node *child = &node->children[i];
        buffer_append_byte(assembly->out, i == 0 ? '{' : ',');
        append_with_slack(assembly->out, buffer_span(&child->key));
        problem = append_field(assembly, child, repetition);
    }
    buffer_append_byte(assembly->out, '}');
    return problem;
}

/* One occurrence of a node that is there. */
static const char *append_content(const struct assembly *assembly, const struct node *node,
                                  uint32_t repetition)
{
    enum column_type type = node->type.value.type;
    if (type == COLUMN_STRUCT)
        return append_members(assembly, node, repetition);
    if (type == COLUMN_LIST || type == COLUMN_MAP)
        return append_repeats(assembly, node->children, repetition, type == COLUMN_MAP);
    struct leaf *leaf = &assembly->leaves[node->first_leaf];
    if (leaf->ended || leaf->repetition != repetition || leaf->definition != node->definition)
        return DISAGREE;
    const char *problem = leaf_append(leaf, assembly->out);
    return problem ? problem : leaf_advance(leaf);
}

/* A repeated field that no list or map holds is a list by itself. */
static const char *append_field(const struct assembly *assembly, const struct node *node,
                                uint32_t repetition)
{
    if (node->repeated)
        return append_repeats(assembly, node, repetition, false);
    if (!is_absent(assembly, node))
        return append_content(assembly, node, repetition);
    field_append_null(assembly->out, node->repetition > 0 ? assembly->form : FORM_JSON);
    return pass_absent(assembly, node, repetition);
}

const char *nested_append(struct buffer *out, const struct node *column, struct leaf *leaves)
{
    struct assembly assembly = {out, leaves, out->end, leaves[column->first_leaf].form};
    return append_field(&assembly, column, 0);
}
