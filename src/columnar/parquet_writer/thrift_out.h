/* Writes Thrift's compact protocol. */
#pragma once

#include "base/buffer.h"

enum { THRIFT_I32 = 5, THRIFT_I64 = 6, THRIFT_BYTES = 8, THRIFT_STRUCT = 12 };

/* A struct being written. Its fields come in the order of their numbers, up to 15 apart. */
struct thrift_out {
    struct buffer *out;
    int last_id;
};

void put_varint(struct buffer *out, uint64_t value);
void put_zigzag(struct buffer *out, int64_t value);

void put_flag(struct thrift_out *thrift, int id, bool value);
void put_i8(struct thrift_out *thrift, int id, int8_t value);
void put_i32(struct thrift_out *thrift, int id, int64_t value);
void put_i64(struct thrift_out *thrift, int id, int64_t value);
void put_bytes(struct thrift_out *thrift, int id, struct span value);
/* The caller then writes the items, or the fields and put_end(). */
void put_list(struct thrift_out *thrift, int id, int type, size_t count);
struct thrift_out put_struct(struct thrift_out *thrift, int id);
void put_end(struct thrift_out *thrift);
/* A struct without fields, which is how a union names most of its members. */
void put_empty(struct thrift_out *thrift, int id);
