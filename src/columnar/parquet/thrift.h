/* Reads Thrift's compact protocol from untrusted bytes. A bad read sets `damaged` and gives zeros,
 * so a caller may read a whole structure and check once. */
#pragma once

#include "base/bytes.h"
#include "base/status.h"

struct cursor {
    const uint8_t *next, *end;
    bool damaged;
    bool ran_out; /* the damage may be only that the bytes end too soon */
};

static inline struct cursor cursor_over(struct span bytes)
{
    return (struct cursor){bytes.data, .end = bytes.data + bytes.size};
}

/* After damage, the span is empty. */
struct span cursor_take(struct cursor *cursor, uint64_t size);
uint64_t cursor_varint(struct cursor *cursor);
int64_t cursor_zigzag(struct cursor *cursor);

/* A field of a struct, or the items of a list. Zero it before a struct's first field. */
struct thrift_field {
    int id;
    unsigned type;
};

/* False at the end of the struct. The field must then be read or skipped. */
MUST_USE bool thrift_next(struct cursor *cursor, struct thrift_field *field);
/* Each of these is damage if the field has another type. */
int64_t thrift_integer(struct cursor *cursor, struct thrift_field field);
bool thrift_boolean(struct cursor *cursor, struct thrift_field field);
struct span thrift_string(struct cursor *cursor, struct thrift_field field);
/* Returns what thrift_next() needs to go through it. */
struct thrift_field thrift_struct(struct cursor *cursor, struct thrift_field field);
/* Returns the number of items, which the remaining bytes could hold. */
size_t thrift_struct_list(struct cursor *cursor, struct thrift_field field);
void thrift_skip(struct cursor *cursor, struct thrift_field field);
