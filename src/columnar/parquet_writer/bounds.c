#include "columnar/parquet_writer/bounds.h"

/* A number that sorts as the value does. A float's NaNs lie beyond its infinities. */
static inline int64_t rank_of(const uint8_t *value, size_t width, bool is_float)
{
    int64_t bits = load_signed(value, width);
    return is_float && bits < 0 ? bits ^ INT64_MAX >> (64 - 8 * width) : bits;
}

static inline bool is_less(struct span a, struct span b, bool is_signed)
{
    if (a.size > 0 && b.size > 0 && *a.data != *b.data)
        return is_signed ? (int8_t)*a.data < (int8_t)*b.data : *a.data < *b.data;
    int order = memcmp(a.data, b.data, size_min(a.size, b.size));
    return order < 0 || (order == 0 && a.size < b.size);
}

struct range {
    struct span least, greatest;
};

static inline struct range widen_by_numbers(struct range range, struct span values, size_t width,
                                            bool is_float)
{
    int64_t least = rank_of(range.least.data, width, is_float);
    int64_t greatest = rank_of(range.greatest.data, width, is_float);
    for (const uint8_t *next = values.data; next < values.data + values.size; next += width) {
        int64_t rank = rank_of(next, width, is_float);
        range.least.data = rank < least ? next : range.least.data;
        range.greatest.data = rank > greatest ? next : range.greatest.data;
        least = rank < least ? rank : least;
        greatest = rank > greatest ? rank : greatest;
    }
    return range;
}

static struct span bare_value_at(const uint8_t *start, size_t width)
{
    return width > 0 ? (struct span){start, width}
                     : (struct span){start + 4, load_unsigned(start, 4)};
}

static struct range widen(struct range range, struct span values, const struct stored_type *type)
{
    bool is_float = type->value.type == COLUMN_FLOAT,
         is_signed = type->value.type == COLUMN_DECIMAL;
    /* The constant widths make the compiler write a loop for each. */
    if (type->physical < PHYSICAL_BYTES)
        return type->width == 8   ? widen_by_numbers(range, values, 8, is_float)
               : type->width == 4 ? widen_by_numbers(range, values, 4, is_float)
                                  : widen_by_numbers(range, values, 1, false);
    for (const uint8_t *next = values.data; next < values.data + values.size;) {
        struct span value = bare_value_at(next, type->width);
        next = value.data + value.size;
        if (is_less(value, range.least, is_signed))
            range.least = value;
        else if (is_less(range.greatest, value, is_signed))
            range.greatest = value;
    }
    return range;
}

static struct span span_of_bound(const struct bound *bound)
{
    return (struct span){bound->bytes, bound->size};
}

static void keep(struct bounds *bounds, struct bound *bound, const struct stored_type *type,
                 struct span value)
{
    bool is_float = type->value.type == COLUMN_FLOAT;
    uint64_t magnitude =
        is_float ? load_unsigned(value.data, value.size) << (65 - 8 * value.size) : 0;
    uint64_t infinity = value.size == 4 ? (uint64_t)0xFF << 56 : (uint64_t)0x7FF << 53;
    bounds->is_unknown |= value.size > BOUND_LIMIT || magnitude > infinity;
    bound->size = size_min(value.size, BOUND_LIMIT);
    memmove(bound->bytes, value.data, bound->size);
    /* The format wants a least zero to be negative, and a greatest one not. */
    if (is_float && magnitude == 0)
        bound->bytes[bound->size - 1] = bound == &bounds->least ? 0x80 : 0;
}

void bounds_add(struct bounds *bounds, const struct stored_type *type, struct span values)
{
    if (values.size == 0 || bounds->is_unknown)
        return;
    struct range range = {span_of_bound(&bounds->least), span_of_bound(&bounds->greatest)};
    if (!bounds->has_values)
        range.least = range.greatest = bare_value_at(values.data, type->width);
    range = widen(range, values, type);
    bounds->has_values = true;
    keep(bounds, &bounds->least, type, range.least);
    keep(bounds, &bounds->greatest, type, range.greatest);
}

void bounds_put(const struct bounds *bounds, uint64_t nulls, struct thrift_out *thrift, int id)
{
    enum { NULL_COUNT = 3, GREATEST = 5, LEAST };
    struct thrift_out statistics = put_struct(thrift, id);
    put_i64(&statistics, NULL_COUNT, (int64_t)nulls);
    if (bounds->has_values && !bounds->is_unknown) {
        put_bytes(&statistics, GREATEST, span_of_bound(&bounds->greatest));
        put_bytes(&statistics, LEAST, span_of_bound(&bounds->least));
    }
    put_end(&statistics);
}
