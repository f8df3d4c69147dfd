#include "columnar/parquet_writer/thrift_out.h"

enum { THRIFT_TRUE = 1, THRIFT_FALSE, THRIFT_I8, THRIFT_LIST = 9, LONG_LIST = 15 };

void put_varint(struct buffer *out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        buffer_append_byte(out, (uint8_t)(value | 0x80));
    buffer_append_byte(out, (uint8_t)value);
}

void put_zigzag(struct buffer *out, int64_t value)
{
    put_varint(out, (uint64_t)value << 1 ^ (uint64_t)(value >> 63));
}

static void put_head(struct thrift_out *thrift, int id, int type)
{
    assert(id > thrift->last_id && id - thrift->last_id <= 15);
    buffer_append_byte(thrift->out, (uint8_t)((id - thrift->last_id) << 4 | type));
    thrift->last_id = id;
}

void put_flag(struct thrift_out *thrift, int id, bool value)
{
    put_head(thrift, id, value ? THRIFT_TRUE : THRIFT_FALSE);
}

void put_i8(struct thrift_out *thrift, int id, int8_t value)
{
    put_head(thrift, id, THRIFT_I8);
    buffer_append_byte(thrift->out, (uint8_t)value);
}

void put_i32(struct thrift_out *thrift, int id, int64_t value)
{
    put_head(thrift, id, THRIFT_I32);
    put_zigzag(thrift->out, value);
}

void put_i64(struct thrift_out *thrift, int id, int64_t value)
{
    put_head(thrift, id, THRIFT_I64);
    put_zigzag(thrift->out, value);
}

void put_bytes(struct thrift_out *thrift, int id, struct span value)
{
    put_head(thrift, id, THRIFT_BYTES);
    put_varint(thrift->out, value.size);
    buffer_append(thrift->out, value.data, value.size);
}

void put_list(struct thrift_out *thrift, int id, int type, size_t count)
{
    put_head(thrift, id, THRIFT_LIST);
    buffer_append_byte(thrift->out, (uint8_t)(size_min(count, LONG_LIST) << 4 | (size_t)type));
    if (count >= LONG_LIST)
        put_varint(thrift->out, count);
}

struct thrift_out put_struct(struct thrift_out *thrift, int id)
{
    put_head(thrift, id, THRIFT_STRUCT);
    return (struct thrift_out){thrift->out, 0};
}

void put_end(struct thrift_out *thrift)
{
    buffer_append_byte(thrift->out, 0);
}

void put_empty(struct thrift_out *thrift, int id)
{
    struct thrift_out inner = put_struct(thrift, id);
    put_end(&inner);
}
