#include "columnar/parquet/durations.h"

#include "base/json.h"
#include "columnar/arrow/arrow.h"

enum { DEPTH_LIMIT = 64 };

/* A byte for each leaf: the scale of its ticks, or one of these. */
enum { NO_UNIT = 0xFF, MONTHS = 0xFE };

static bool mentions(struct span text, const char *word)
{
    return text.data && memmem(text.data, text.size, word, strlen(word));
}

static void decode_base64(struct buffer *out, struct span text)
{
    uint8_t *room = buffer_reserve(out, text.size), *next = room;
    for (uint32_t at = 0, bits = 0; room && at < text.size && text.data[at] != '='; at++) {
        uint32_t byte = text.data[at];
        bits = bits << 6 | (byte >= 'a'   ? byte - 'a' + 26
                            : byte >= 'A' ? byte - 'A'
                            : byte >= '0' ? byte - '0' + 52
                                          : 62 + (byte == '/'));
        if (at % 4 > 0)
            *next++ = (uint8_t)(bits >> (6 - at % 4 * 2));
    }
    buffer_commit(out, (size_t)(next - room));
}

static void list_arrow_units(struct buffer *units, const struct column *column)
{
    for (size_t i = 0; i < column->child_count; i++)
        list_arrow_units(units, &column->children[i]);
    if (column->child_count == 0)
        buffer_append_byte(units,
                           column->type == COLUMN_DURATION ? (uint8_t)column->scale : NO_UNIT);
}

/* It is a message of a stream, after its length and, in later versions, a mark. */
static void read_arrow(struct buffer *units, struct span text)
{
    struct buffer bytes = {0};
    struct message message;
    struct schema schema = {0};
    struct error unused;
    decode_base64(&bytes, text);
    if (buffer_size(&bytes) > 8)
        buffer_consume(&bytes, load_signed(buffer_data(&bytes), 4) == -1 ? 8 : 4);
    if (message_open(&message, buffer_span(&bytes), &unused) == STATUS_OK &&
        message.type == MESSAGE_SCHEMA &&
        schema_read(&schema, message.header, &unused) == STATUS_OK)
        list_arrow_units(units, &schema.root);
    units->failed |= bytes.failed;
    schema_free(&schema);
    buffer_free(&bytes);
}

/* A simple type is a string, and any other an object. */
static void read_spark(struct buffer *units, struct span type, unsigned depth)
{
    static const char *const INNER[] = {"elementType", "keyType", "valueType", "sqlType"};
    if (span_starts_with(type, "\""))
        buffer_append_byte(units, !span_starts_with(type, "\"interval ")              ? NO_UNIT
                                  : mentions(type, "year") || mentions(type, "month") ? MONTHS
                                                                                      : 6);
    if (!span_starts_with(type, "{") || depth > DEPTH_LIMIT)
        return;
    struct span key, field;
    for (struct json_walk walk = json_enter(json_member(type, "fields"));
         json_next(&walk, &key, &field);)
        read_spark(units, json_member(field, "type"), depth + 1);
    for (size_t i = 0; i < COUNT_OF(INNER); i++)
        read_spark(units, json_member(type, INNER[i]), depth + 1);
}

static uint8_t pandas_unit(struct span column)
{
    static const char *const NAMES[] = {"\"timedelta64[s]", "\"timedelta64[ms]",
                                        "\"timedelta64[us]", "\"timedelta64[ns]"};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        if (span_starts_with(json_member(column, "numpy_type"), NAMES[i]) ||
            span_starts_with(json_member(column, "pandas_type"), NAMES[i]))
            return (uint8_t)(3 * i);
    return NO_UNIT;
}

static void mark(struct value_type *type, uint8_t unit)
{
    bool is_count = type->type == COLUMN_INTEGER && type->width == (unit == MONTHS ? 4 : 8);
    if (unit != NO_UNIT && is_count)
        type->scale = unit == MONTHS ? 0 : unit;
    /* fastparquet stores a time of day, in that type's own unit. */
    type->counts_time |= unit != NO_UNIT && (is_count || type->type == COLUMN_TIME);
}

/* It names only the root's children, and not in their order. */
static void read_pandas(struct node *root, struct span text, struct buffer *scratch)
{
    struct span key, column;
    for (struct json_walk walk = json_enter(json_member(text, "columns"));
         json_next(&walk, &key, &column);) {
        uint8_t unit = pandas_unit(column);
        struct span field = json_member(column, "field_name");
        const char *name = json_string(field.size ? field : json_member(column, "name"), scratch);
        for (size_t i = 0; i < root->child_count && unit != NO_UNIT; i++)
            if (strcmp(root->children[i].name, name) == 0 &&
                !root->children[i].type.value.counts_time)
                mark(&root->children[i].type.value, unit);
    }
}

static void mark_leaves(struct node *node, const uint8_t *units)
{
    for (size_t i = 0; i < node->child_count; i++)
        mark_leaves(&node->children[i], units);
    if (node->child_count == 0 && node->leaf_count > 0)
        mark(&node->type.value, units[node->first_leaf]);
}

enum status durations_find(struct parquet_footer *footer, struct error *error)
{
    struct span arrow = parquet_footer_property(footer, "ARROW:schema");
    struct span spark = parquet_footer_property(footer, SPARK_SCHEMA_KEY);
    struct span pandas = parquet_footer_property(footer, "pandas");
    struct buffer units = {0};
    if (arrow.size > 0)
        read_arrow(&units, arrow);
    else if (mentions(spark, "\"interval "))
        read_spark(&units, spark, 0);
    if (buffer_size(&units) == footer->root.leaf_count)
        mark_leaves(&footer->root, buffer_data(&units));
    if (mentions(pandas, "timedelta64"))
        read_pandas(&footer->root, pandas, &units);
    enum status status = units.failed ? error_no_memory(error) : STATUS_OK;
    buffer_free(&units);
    return status;
}
