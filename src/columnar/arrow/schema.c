#include "columnar/arrow/schema.h"

enum { DEPTH_LIMIT = 64, COLUMN_LIMIT = 100000, NAME_LIMIT = 1024, SCALE_LIMIT = 1000 };

/* The numbers of Arrow's Schema.fbs. */
enum {
    FIELD_NAME,
    FIELD_TYPE_TAG = 2,
    FIELD_TYPE,
    FIELD_DICTIONARY,
    FIELD_CHILDREN,
    FIELD_PROPERTIES
};
enum { PROPERTY_KEY, PROPERTY_VALUE };
enum { SCHEMA_ENDIANNESS, SCHEMA_FIELDS };
enum { TAG_FIXED_BINARY = 15, TAG_FIXED_LIST = 16 };

static const struct arrow_type {
    const char *name;
    int type; /* -1 if we do not support it */
    enum layout layout;
    size_t width;
} TYPES[] = {
    {"none", -1, LAYOUT_FIXED, 0},
    {"Null", COLUMN_NULL, LAYOUT_FIXED, 0},
    {"Int", COLUMN_INTEGER, LAYOUT_FIXED, 0},
    {"FloatingPoint", COLUMN_FLOAT, LAYOUT_FIXED, 0},
    {"Binary", COLUMN_BINARY, LAYOUT_OFFSETS, 4},
    {"Utf8", COLUMN_STRING, LAYOUT_OFFSETS, 4},
    {"Bool", COLUMN_BOOLEAN, LAYOUT_FIXED, 0},
    {"Decimal", COLUMN_DECIMAL, LAYOUT_FIXED, 0},
    {"Date", COLUMN_DATE, LAYOUT_FIXED, 0},
    {"Time", COLUMN_TIME, LAYOUT_FIXED, 0},
    {"Timestamp", COLUMN_TIMESTAMP, LAYOUT_FIXED, 8},
    {"Interval", COLUMN_INTERVAL, LAYOUT_FIXED, 0},
    {"List", COLUMN_LIST, LAYOUT_OFFSETS, 4},
    {"Struct", COLUMN_STRUCT, LAYOUT_FIXED, 0},
    {"Union", COLUMN_UNION, LAYOUT_FIXED, 4},
    {"FixedSizeBinary", COLUMN_BINARY, LAYOUT_FIXED, 0},
    {"FixedSizeList", COLUMN_LIST, LAYOUT_FIXED, 0},
    {"Map", COLUMN_MAP, LAYOUT_OFFSETS, 4},
    {"Duration", COLUMN_DURATION, LAYOUT_FIXED, 8},
    {"LargeBinary", COLUMN_BINARY, LAYOUT_OFFSETS, 8},
    {"LargeUtf8", COLUMN_STRING, LAYOUT_OFFSETS, 8},
    {"LargeList", COLUMN_LIST, LAYOUT_OFFSETS, 8},
    {"RunEndEncoded", -1, LAYOUT_FIXED, 0},
    {"BinaryView", COLUMN_BINARY, LAYOUT_VIEWS, 16},
    {"Utf8View", COLUMN_STRING, LAYOUT_VIEWS, 16},
    {"ListView", -1, LAYOUT_FIXED, 0},
    {"LargeListView", -1, LAYOUT_FIXED, 0},
};

/* Where the reading is, for errors and limits. */
struct place {
    struct schema *schema;
    const char *top_name;
    unsigned depth;
    struct error *error;
};

static bool read_bit_width(struct column *column, int64_t bits, int64_t least, int64_t most)
{
    column->width = (size_t)bits / 8;
    return bits >= least && bits <= most && (bits & (bits - 1)) == 0;
}

static bool read_integer(struct column *column, struct flat_table type)
{
    column->is_signed = type.position == 0 || flat_number(type, 1, 1, 0);
    return read_bit_width(column, type.position ? flat_number(type, 0, 4, 0) : 32, 8, 64);
}

/* The first field of most types picks one of a few units. */
static bool read_unit(struct flat_table type, int64_t fallback, int64_t last, int *unit)
{
    int64_t value = flat_number(type, 0, 2, fallback);
    *unit = value >= 0 && value <= last ? (int)value : 0;
    return *unit == value;
}

static bool read_parameters(struct column *column, struct flat_table type)
{
    int unit = 0;
    bool good = true;
    switch (column->type) {
    case COLUMN_INTEGER:
        return read_integer(column, type);
    case COLUMN_DECIMAL:
        column->precision = (int)flat_number(type, 0, 4, 0);
        column->scale = (int)flat_number(type, 1, 4, 0);
        return column->scale >= -SCALE_LIMIT && column->scale <= SCALE_LIMIT &&
               read_bit_width(column, flat_number(type, 2, 4, 128), 32, 256);
    case COLUMN_FLOAT:
    case COLUMN_INTERVAL:
        good = read_unit(type, 0, 2, &unit);
        column->width = (size_t)(column->type == COLUMN_FLOAT ? 2 : 4) << unit;
        return good;
    case COLUMN_DATE:
        good = read_unit(type, 1, 1, &unit);
        column->width = (size_t)4 << unit;
        return good;
    case COLUMN_TIME:
    case COLUMN_DURATION:
    case COLUMN_TIMESTAMP:
        good = read_unit(type, column->type != COLUMN_TIMESTAMP, 3, &unit);
        column->scale = 3 * unit;
        column->has_zone = column->type == COLUMN_TIMESTAMP && flat_string(type, 1).size > 0;
        return good && (column->type != COLUMN_TIME ||
                        read_bit_width(column, flat_number(type, 1, 4, 32), 32, 64));
    case COLUMN_UNION:
        good = read_unit(type, 0, 1, &unit);
        column->layout = unit ? LAYOUT_OFFSETS : LAYOUT_FIXED;
        return good;
    default:
        return true;
    }
}

static bool has_right_children(struct column *column, struct flat_table type)
{
    if (column->type == COLUMN_UNION) {
        struct flat_vector ids = flat_vector(type, 1, 4);
        for (size_t i = 0; i < column->child_count; i++)
            column->children[i].type_id = ids.count ? (int)flat_item_number(ids, i, 0, 4) : (int)i;
    }
    if (column->type == COLUMN_UNION || column->type == COLUMN_STRUCT)
        return true;
    if (column->type == COLUMN_MAP)
        return column->child_count == 1 && column->children[0].type == COLUMN_STRUCT &&
               column->children[0].child_count == 2;
    return column->child_count == (column->type == COLUMN_LIST);
}

static enum status add_children(struct column *column, size_t count, struct place place)
{
    place.schema->column_count += count;
    if (place.depth > DEPTH_LIMIT || place.schema->column_count > COLUMN_LIMIT)
        return error_set(place.error, "the schema has over %d levels or %d fields", DEPTH_LIMIT,
                         COLUMN_LIMIT);
    column->children = calloc(count + 1, sizeof *column->children);
    column->child_count = column->children ? count : 0;
    return column->children ? STATUS_OK : error_no_memory(place.error);
}

static enum status read_field(struct column *column, struct flat_table field, struct place place);

static enum status read_children(struct column *column, struct flat_vector fields,
                                 struct place place)
{
    enum status status = add_children(column, fields.count, place);
    place.depth++;
    for (size_t i = 0; i < fields.count && status == STATUS_OK; i++)
        status = read_field(&column->children[i], flat_item_table(fields, i), place);
    return status;
}

static enum status read_type(struct column *column, struct flat_table field, struct place place)
{
    size_t tag = (uint8_t)flat_number(field, FIELD_TYPE_TAG, 1, 0);
    if (tag >= COUNT_OF(TYPES) || TYPES[tag].type < 0)
        return error_set(place.error,
                         "column \"%s\" has the Arrow type %s (%zu), which is not supported",
                         place.top_name, tag < COUNT_OF(TYPES) ? TYPES[tag].name : "unknown", tag);
    struct flat_table type = flat_child(field, FIELD_TYPE);
    column->type = (enum column_type)TYPES[tag].type;
    column->layout = TYPES[tag].layout;
    column->width = TYPES[tag].width;
    if (tag == TAG_FIXED_BINARY || tag == TAG_FIXED_LIST)
        column->width = (uint32_t)flat_number(type, 0, 4, 0);
    if (read_children(column, flat_vector(field, FIELD_CHILDREN, 4), place) != STATUS_OK)
        return STATUS_ERROR;
    if (read_parameters(column, type) && has_right_children(column, type))
        return STATUS_OK;
    return error_set(place.error, "column \"%s\" has a form of %s that is not supported",
                     place.top_name, TYPES[tag].name);
}

static enum status read_dictionary(struct column *column, struct flat_table field,
                                   struct place place)
{
    struct flat_table encoding = flat_child(field, FIELD_DICTIONARY);
    enum value_form form = place.depth == 1 ? FORM_FIELD : FORM_JSON;
    column->type = COLUMN_DICTIONARY;
    if (!read_integer(column, flat_child(encoding, 1)))
        return error_set(place.error, "column \"%s\" has indices of an unsupported width",
                         place.top_name);
    if (add_children(column, 1, place) != STATUS_OK ||
        read_type(&column->children[0], field, place) != STATUS_OK)
        return STATUS_ERROR;
    int64_t id = flat_number(encoding, 0, 8, 0);
    column->dictionary = schema_find_dictionary(place.schema, id);
    if (!column->dictionary) {
        column->dictionary = malloc(sizeof *column->dictionary);
        if (!column->dictionary)
            return error_no_memory(place.error);
        *column->dictionary = (struct dictionary){
            .next = place.schema->dictionaries, .id = id, .values = &column->children[0]};
        place.schema->dictionaries = column->dictionary;
    }
    column->dictionary->needed[form] = true;
    return STATUS_OK;
}

static enum status read_field(struct column *column, struct flat_table field, struct place place)
{
    struct span name = flat_string(field, FIELD_NAME);
    if (field.buffer->damaged || name.size > NAME_LIMIT)
        return error_set(place.error, "the schema is damaged, or has a name of over 1024 bytes");
    column->name = strndup((const char *)name.data, name.size);
    if (!column->name)
        return error_no_memory(place.error);
    if (place.depth == 1)
        place.top_name = column->name;
    return flat_child(field, FIELD_DICTIONARY).position ? read_dictionary(column, field, place)
                                                        : read_type(column, field, place);
}

enum status schema_read(struct schema *schema, struct flat_table table, struct error *error)
{
    if (flat_number(table, SCHEMA_ENDIANNESS, 2, 0) != 0)
        return error_set(error, "big-endian Arrow data is not supported");
    schema->root.type = COLUMN_STRUCT;
    enum status status = read_children(&schema->root, flat_vector(table, SCHEMA_FIELDS, 4),
                                       (struct place){schema, "", 0, error});
    return table.buffer->damaged || !table.position ? error_set(error, "the schema is damaged")
                                                    : status;
}

struct span schema_field_property(struct flat_table table, size_t place, const char *key)
{
    struct flat_table field = flat_item_table(flat_vector(table, SCHEMA_FIELDS, 4), place);
    struct flat_vector properties = flat_vector(field, FIELD_PROPERTIES, 4);
    for (size_t i = 0; i < properties.count; i++) {
        struct flat_table property = flat_item_table(properties, i);
        struct span name = flat_string(property, PROPERTY_KEY);
        if (name.size == strlen(key) && memcmp(name.data, key, name.size) == 0)
            return flat_string(property, PROPERTY_VALUE);
    }
    return (struct span){0};
}

struct dictionary *schema_find_dictionary(const struct schema *schema, int64_t id)
{
    struct dictionary *dictionary = schema->dictionaries;
    while (dictionary && dictionary->id != id)
        dictionary = dictionary->next;
    return dictionary;
}

static void free_column(struct column *column)
{
    for (size_t i = 0; i < column->child_count; i++)
        free_column(&column->children[i]);
    free(column->children);
    free(column->name);
    free(column->data);
}

void schema_free(struct schema *schema)
{
    for (struct dictionary *dictionary = schema->dictionaries, *next; dictionary;
         dictionary = next) {
        next = dictionary->next;
        for (int form = 0; form < FORM_COUNT; form++) {
            buffer_free(&dictionary->text[form]);
            buffer_free(&dictionary->ends[form]);
        }
        free(dictionary);
    }
    free_column(&schema->root);
    *schema = (struct schema){0};
}
