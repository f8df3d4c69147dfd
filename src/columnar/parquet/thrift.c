#include "columnar/parquet/thrift.h"

enum {
    TYPE_TRUE = 1,
    TYPE_FALSE,
    TYPE_BYTE,
    TYPE_I16,
    TYPE_I32,
    TYPE_I64,
    TYPE_DOUBLE,
    TYPE_STRING,
    TYPE_LIST,
    TYPE_SET,
    TYPE_MAP,
    TYPE_STRUCT,
    TYPE_UUID
};
enum { DEPTH_LIMIT = 64 };

struct span cursor_take(struct cursor *cursor, uint64_t size)
{
    cursor->ran_out |= !cursor->damaged && size > (uint64_t)(cursor->end - cursor->next);
    cursor->damaged |= cursor->ran_out;
    struct span taken = {cursor->next, cursor->damaged ? 0 : (size_t)size};
    cursor->next += taken.size;
    return taken;
}

static uint8_t take_byte(struct cursor *cursor)
{
    struct span byte = cursor_take(cursor, 1);
    return byte.size > 0 ? *byte.data : 0;
}

uint64_t cursor_varint(struct cursor *cursor)
{
    uint64_t value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
        uint8_t byte = take_byte(cursor);
        value |= (uint64_t)(byte & 0x7F) << shift;
        if (byte < 0x80)
            return value;
    }
    cursor->damaged = true;
    return 0;
}

int64_t cursor_zigzag(struct cursor *cursor)
{
    uint64_t value = cursor_varint(cursor);
    return (int64_t)(value >> 1 ^ -(value & 1));
}

bool thrift_next(struct cursor *cursor, struct thrift_field *field)
{
    uint8_t head = take_byte(cursor);
    field->type = head & 15;
    if (head != 0)
        field->id = (int16_t)(head >> 4 ? field->id + (head >> 4) : cursor_zigzag(cursor));
    return head != 0 && !cursor->damaged;
}

int64_t thrift_integer(struct cursor *cursor, struct thrift_field field)
{
    cursor->damaged |= field.type < TYPE_BYTE || field.type > TYPE_I64;
    return field.type == TYPE_BYTE ? (int8_t)take_byte(cursor) : cursor_zigzag(cursor);
}

bool thrift_boolean(struct cursor *cursor, struct thrift_field field)
{
    cursor->damaged |= field.type != TYPE_TRUE && field.type != TYPE_FALSE;
    return field.type == TYPE_TRUE;
}

struct span thrift_string(struct cursor *cursor, struct thrift_field field)
{
    cursor->damaged |= field.type != TYPE_STRING;
    return cursor_take(cursor, cursor_varint(cursor));
}

struct thrift_field thrift_struct(struct cursor *cursor, struct thrift_field field)
{
    cursor->damaged |= field.type != TYPE_STRUCT;
    return (struct thrift_field){0};
}

/* Every item takes a byte at least. */
static size_t check_count(struct cursor *cursor, uint64_t count)
{
    if (count > (uint64_t)(cursor->end - cursor->next))
        cursor_take(cursor, count);
    return cursor->damaged ? 0 : (size_t)count;
}

static size_t begin_list(struct cursor *cursor, unsigned *type)
{
    uint8_t head = take_byte(cursor);
    *type = head & 15;
    return check_count(cursor, head >> 4 == 15 ? cursor_varint(cursor) : (uint64_t)head >> 4);
}

size_t thrift_struct_list(struct cursor *cursor, struct thrift_field field)
{
    unsigned type;
    cursor->damaged |= field.type != TYPE_LIST;
    size_t count = begin_list(cursor, &type);
    cursor->damaged |= count > 0 && type != TYPE_STRUCT;
    return cursor->damaged ? 0 : count;
}

static void skip(struct cursor *cursor, unsigned type, unsigned depth);

/* Outside a field's head, a boolean takes a byte. */
static void skip_item(struct cursor *cursor, unsigned type, unsigned depth)
{
    skip(cursor, type == TYPE_TRUE || type == TYPE_FALSE ? TYPE_BYTE : type, depth + 1);
}

static void skip_map(struct cursor *cursor, unsigned depth)
{
    size_t count = check_count(cursor, cursor_varint(cursor));
    for (unsigned types = count > 0 ? take_byte(cursor) : 0; count > 0 && !cursor->damaged;
         count--) {
        skip_item(cursor, types >> 4, depth);
        skip_item(cursor, types & 15, depth);
    }
}

static void skip(struct cursor *cursor, unsigned type, unsigned depth)
{
    cursor->damaged |= depth > DEPTH_LIMIT || type == 0 || type > TYPE_UUID;
    if (cursor->damaged || type <= TYPE_FALSE)
        return;
    if (type >= TYPE_I16 && type <= TYPE_I64) {
        cursor_varint(cursor);
    } else if (type == TYPE_STRUCT) {
        for (struct thrift_field field = {0}; thrift_next(cursor, &field);)
            skip(cursor, field.type, depth + 1);
    } else if (type == TYPE_LIST || type == TYPE_SET) {
        for (size_t count = begin_list(cursor, &type); count > 0 && !cursor->damaged; count--)
            skip_item(cursor, type, depth);
    } else if (type == TYPE_MAP) {
        skip_map(cursor, depth);
    } else {
        cursor_take(cursor, type == TYPE_STRING   ? cursor_varint(cursor)
                            : type == TYPE_BYTE   ? 1
                            : type == TYPE_DOUBLE ? 8
                                                  : 16);
    }
}

void thrift_skip(struct cursor *cursor, struct thrift_field field)
{
    skip(cursor, field.type, 0);
}
