#include "columnar/parquet_writer/sql_columns.h"

#include <ctype.h>

enum { DECIMAL_LIMIT = 38, COLUMN_LIMIT = 10000 };

/* Each has its names between bars, without any numbers in brackets. All others are strings. */
static const struct {
    const char *names;
    struct stored_type type;
} TYPES[] = {
    {"|boolean|bool|", {PHYSICAL_BOOLEAN, 1, .value.type = COLUMN_BOOLEAN}},
    {"|smallint|int2|", {PHYSICAL_INT32, 4, .value = {COLUMN_INTEGER, .precision = 16}}},
    {"|integer|int|int4|", {PHYSICAL_INT32, 4, .value = {COLUMN_INTEGER, .precision = 32}}},
    {"|bigint|int8|", {PHYSICAL_INT64, 8, .value = {COLUMN_INTEGER, .precision = 64}}},
    {"|real|float4|", {PHYSICAL_FLOAT, 4, .value.type = COLUMN_FLOAT}},
    {"|double precision|float8|float|", {PHYSICAL_DOUBLE, 8, .value.type = COLUMN_FLOAT}},
    {"|numeric|decimal|", {PHYSICAL_FIXED, 16, .value.type = COLUMN_DECIMAL}},
    {"|date|", {PHYSICAL_INT32, 4, .value.type = COLUMN_DATE}},
    {"|time|time without time zone|", {PHYSICAL_INT64, 8, .value.type = COLUMN_TIME}},
    {"|timestamp|timestamp without time zone|",
     {PHYSICAL_INT64, 8, .value.type = COLUMN_TIMESTAMP}},
    {"|timestamptz|timestamp with time zone|",
     {PHYSICAL_INT64, 8, .value = {COLUMN_TIMESTAMP, .has_zone = true}}},
    {"|uuid|", {PHYSICAL_FIXED, 16, .value.type = COLUMN_UUID}},
    {"|json|jsonb|", {PHYSICAL_BYTES, 0, .value.type = COLUMN_JSON}},
    {"|bytea|", {PHYSICAL_BYTES, 0, .value.type = COLUMN_BINARY}},
};
static const struct stored_type STRING = {PHYSICAL_BYTES, 0, .value.type = COLUMN_STRING};

/* Other readers make a double of a longer one. */
static struct stored_type decimal_of(struct stored_type type, const char *numbers)
{
    char *end = NULL;
    long precision = numbers ? strtol(numbers, &end, 10) : 0;
    long scale = end && end[strspn(end, " ")] == ',' ? strtol(strchr(end, ',') + 1, NULL, 10) : 0;
    if (precision < 1 || precision > DECIMAL_LIMIT || scale < 0 || scale > precision)
        return STRING;
    type.value.precision = (int)precision;
    type.value.scale = (int)scale;
    type.physical = precision <= 9    ? PHYSICAL_INT32
                    : precision <= 18 ? PHYSICAL_INT64
                                      : PHYSICAL_FIXED;
    type.width = precision <= 9 ? 4 : precision <= 18 ? 8 : 16;
    return type;
}

/* Reads up to the next comma outside brackets and quotes, and returns its place. */
static const char *take_type(const char *text, struct sql_column *column, struct buffer *name)
{
    const char *numbers = NULL;
    buffer_clear(name);
    buffer_append_byte(name, '|');
    for (bool in_brackets = false, quoted = false; *text && (*text != ',' || in_brackets || quoted);
         text++) {
        quoted ^= *text == '"';
        numbers = *text == '(' ? text + 1 : numbers;
        column->is_array |= *text == '[' && !quoted;
        in_brackets |= !quoted && (*text == '(' || *text == '[');
        bool follows_word = buffer_size(name) > 1 && name->memory[name->end - 1] != ' ';
        if (!in_brackets && !name->failed && (!isspace((uint8_t)*text) || follows_word))
            buffer_append_byte(name,
                               isspace((uint8_t)*text) ? ' ' : (uint8_t)tolower((uint8_t)*text));
        in_brackets &= *text != ')' && *text != ']';
    }
    name->end -= !name->failed && name->memory[name->end - 1] == ' ';
    buffer_append_byte(name, '|');
    column->type = STRING;
    for (size_t i = 0; i < COUNT_OF(TYPES); i++)
        if (strstr(TYPES[i].names, buffer_text(name)))
            column->type = TYPES[i].type;
    if (column->type.value.type == COLUMN_DECIMAL)
        column->type = decimal_of(column->type, numbers);
    /* Its items have semicolons between them. */
    column->is_array &= strcmp(buffer_text(name), "|box|") != 0;
    return text;
}

static const char *take_name(const char *text, struct buffer *name)
{
    buffer_clear(name);
    while (isspace((uint8_t)*text))
        text++;
    for (bool quoted = false; *text && (quoted || (!isspace((uint8_t)*text) && *text != ','));
         text++) {
        bool is_doubled = quoted && text[0] == '"' && text[1] == '"';
        text += is_doubled;
        if (*text != '"' || is_doubled)
            buffer_append_byte(name, (uint8_t)*text);
        else
            quoted = !quoted;
    }
    return text;
}

static enum status add_column(struct sql_columns *columns, const char **text,
                              struct buffer *scratch, struct error *error)
{
    if (!columns->list &&
        !(columns->list = memory_allocate(COLUMN_LIMIT * sizeof *columns->list, error)))
        return STATUS_ERROR;
    if (columns->count == COLUMN_LIMIT)
        return error_set(error, "a file can have at most %d columns", COLUMN_LIMIT);
    struct sql_column *column = &columns->list[columns->count++];
    *text = take_name(*text, scratch);
    if (!(column->name = strdup(buffer_text(scratch))))
        return error_no_memory(error);
    *text = take_type(*text, column, scratch);
    if (scratch->failed)
        return error_no_memory(error);
    if (!*column->name || buffer_size(scratch) == strlen("||"))
        return error_set(error, "column %zu needs a name and a type, as in 'id bigint, note text'",
                         columns->count);
    for (const struct sql_column *other = columns->list; other < column; other++)
        if (strcmp(other->name, column->name) == 0)
            return error_set(error, "two columns are named \"%s\"; give each a name of its own",
                             column->name);
    return STATUS_OK;
}

enum status sql_columns_add(struct sql_columns *columns, const char *text, struct error *error)
{
    struct buffer scratch = {0};
    enum status status;
    while ((status = add_column(columns, &text, &scratch, error)) == STATUS_OK && *text)
        text++;
    buffer_free(&scratch);
    return status;
}

/* The numbers of parquet.thrift. */
enum { TYPE = 1, LENGTH, REPETITION, NAME, CHILDREN, CONVERTED, SCALE, PRECISION, LOGICAL = 10 };
enum { REQUIRED, OPTIONAL, REPEATED };
enum {
    OLD_NONE = -1,
    OLD_UTF8,
    OLD_LIST = 3,
    OLD_DECIMAL = 5,
    OLD_DATE,
    OLD_TIME = 8,
    OLD_TIMESTAMP = 10,
    OLD_INT16 = 16,
    OLD_JSON = 19
};
enum {
    NEW_NONE,
    NEW_STRING,
    NEW_LIST = 3,
    NEW_DECIMAL = 5,
    NEW_DATE,
    NEW_TIME,
    NEW_TIMESTAMP,
    NEW_INTEGER = 10,
    NEW_JSON = 12,
    NEW_UUID = 14
};
enum { UNIT_MICROSECONDS = 2 };

static void put_parameters(struct thrift_out *thrift, const struct value_type *type)
{
    if (type->type == COLUMN_DECIMAL) {
        put_i32(thrift, 1, type->scale);
        put_i32(thrift, 2, type->precision);
    } else if (type->type == COLUMN_INTEGER) {
        put_i8(thrift, 1, (int8_t)type->precision);
        put_flag(thrift, 2, true);
    } else if (type->type == COLUMN_TIME || type->type == COLUMN_TIMESTAMP) {
        put_flag(thrift, 1, type->has_zone);
        struct thrift_out unit = put_struct(thrift, 2);
        put_empty(&unit, UNIT_MICROSECONDS);
        put_end(&unit);
    }
    put_end(thrift);
}

/* In both the old way and the new, since some readers know only one. */
static void put_annotation(struct thrift_out *element, const struct value_type *type)
{
    static const struct {
        int old, new;
    } NUMBERS[] = {
        [COLUMN_INTEGER] = {OLD_INT16, NEW_INTEGER},
        [COLUMN_DECIMAL] = {OLD_DECIMAL, NEW_DECIMAL},
        [COLUMN_DATE] = {OLD_DATE, NEW_DATE},
        [COLUMN_TIME] = {OLD_TIME, NEW_TIME},
        [COLUMN_TIMESTAMP] = {OLD_TIMESTAMP, NEW_TIMESTAMP},
        [COLUMN_UUID] = {OLD_NONE, NEW_UUID},
        [COLUMN_STRING] = {OLD_UTF8, NEW_STRING},
        [COLUMN_JSON] = {OLD_JSON, NEW_JSON},
        [COLUMN_LIST] = {OLD_LIST, NEW_LIST},
    };
    if (NUMBERS[type->type].new == NEW_NONE ||
        (type->type == COLUMN_INTEGER && type->precision > 16))
        return;
    if (NUMBERS[type->type].old != OLD_NONE)
        put_i32(element, CONVERTED, NUMBERS[type->type].old);
    if (type->type == COLUMN_DECIMAL) {
        put_i32(element, SCALE, type->scale);
        put_i32(element, PRECISION, type->precision);
    }
    struct thrift_out logical = put_struct(element, LOGICAL);
    struct thrift_out parameters = put_struct(&logical, NUMBERS[type->type].new);
    put_parameters(&parameters, type);
    put_end(&logical);
}

static void put_group(struct buffer *out, const char *name, int repetition, size_t children)
{
    struct thrift_out element = {out, 0};
    put_i32(&element, REPETITION, repetition);
    put_bytes(&element, NAME, span_of(name));
    put_i32(&element, CHILDREN, (int64_t)children);
    if (repetition == OPTIONAL)
        put_annotation(&element, &(struct value_type){.type = COLUMN_LIST});
    put_end(&element);
}

static void put_column(struct buffer *out, const struct sql_column *column)
{
    if (column->is_array) {
        put_group(out, column->name, OPTIONAL, 1);
        put_group(out, "list", REPEATED, 1);
    }
    struct thrift_out element = {out, 0};
    put_i32(&element, TYPE, column->type.physical);
    if (column->type.physical == PHYSICAL_FIXED)
        put_i32(&element, LENGTH, (int64_t)column->type.width);
    put_i32(&element, REPETITION, OPTIONAL);
    put_bytes(&element, NAME, span_of(column->is_array ? "element" : column->name));
    put_annotation(&element, &column->type.value);
    put_end(&element);
}

void sql_columns_put(const struct sql_columns *columns, struct thrift_out *thrift, int id)
{
    size_t count = 1;
    for (size_t i = 0; i < columns->count; i++)
        count += columns->list[i].is_array ? 3 : 1;
    put_list(thrift, id, THRIFT_STRUCT, count);
    put_group(thrift->out, "schema", REQUIRED, columns->count);
    for (size_t i = 0; i < columns->count; i++)
        put_column(thrift->out, &columns->list[i]);
}

void sql_column_put_path(const struct sql_column *column, struct thrift_out *thrift, int id)
{
    const char *names[] = {column->name, "list", "element"};
    size_t count = column->is_array ? 3 : 1;
    put_list(thrift, id, THRIFT_BYTES, count);
    for (size_t i = 0; i < count; i++) {
        put_varint(thrift->out, strlen(names[i]));
        buffer_append_text(thrift->out, names[i]);
    }
}

void sql_columns_free(struct sql_columns *columns)
{
    for (size_t i = 0; i < columns->count; i++)
        free(columns->list[i].name);
    free(columns->list);
}
