#include "columnar/parquet_writer/column_chunk.h"

#include "codec/codec.h"
#include "columnar/parquet/encodings.h"
#include "columnar/parquet/pages.h"

/* One of each serves all columns, since they are used up at once. */
static struct buffer plain, packed, numbers;

static uint32_t *reserve_numbers(size_t count)
{
    return (uint32_t *)buffer_reserve(&numbers, count * sizeof(uint32_t));
}

/* Bytes as numbers, or NULL. */
static const uint32_t *widen(const struct buffer *bytes)
{
    struct span each = buffer_span(bytes);
    uint32_t *room = bytes->failed ? NULL : reserve_numbers(each.size);
    for (size_t i = 0; room && i < each.size; i++)
        room[i] = each.data[i];
    plain.failed |= !room;
    return room;
}

static void append_levels(const struct buffer *levels, unsigned width)
{
    const uint32_t *wide = widen(levels);
    size_t start = plain.end;
    buffer_append(&plain, "size", 4);
    runs_append(&plain, wide, wide ? buffer_size(levels) : 0, width);
    if (!plain.failed)
        memcpy(plain.memory + start, &(uint32_t){htole32((uint32_t)(plain.end - start - 4))}, 4);
}

/* One long copy is many times slower on AMD's Zen 3 if it moves bytes a little within their pages,
 * as the levels before the values make it do. */
static void append_in_chunks(struct span bytes)
{
    for (size_t at = 0; at < bytes.size; at += 2 * KIB)
        buffer_append(&plain, bytes.data + at, size_min(bytes.size - at, 2 * KIB));
}

/* Returns the encoding. */
static int append_values(struct column_chunk *chunk)
{
    const struct page_rows *rows = &chunk->rows;
    const struct stored_type *type = &chunk->column->type;
    if (type->physical == PHYSICAL_BOOLEAN) {
        const uint32_t *wide = widen(&rows->values);
        bits_append(&plain, wide, wide ? rows->value_count : 0, 1);
        return ENCODING_PLAIN;
    }
    uint32_t *indices = reserve_numbers(rows->value_count);
    chunk->is_plain =
        chunk->is_plain || !indices ||
        !value_index_add(&chunk->dictionary, rows, type->width, chunk->dictionary_limit, indices);
    if (chunk->is_plain || chunk->dictionary.count == 0) {
        append_in_chunks(buffer_span(&rows->values));
        return ENCODING_PLAIN;
    }
    unsigned width = 32 - (unsigned)__builtin_clz((chunk->dictionary.count - 1) | 1);
    buffer_append_byte(&plain, (uint8_t)width);
    runs_append(&plain, indices, rows->value_count, width);
    return ENCODING_RLE_DICTIONARY;
}

/* A data page of the first version, or with an `encoding` of -1 the dictionary's. */
static bool append_page(struct column_chunk *chunk, struct span content, size_t count, int encoding,
                        struct buffer *out)
{
    enum { KIND = 1, PLAIN_SIZE, PACKED_SIZE, CHECKSUM, DATA_HEADER, DICTIONARY_HEADER = 7 };
    buffer_clear(&packed);
    page_compress(chunk->codec, content, &packed);
    size_t before = buffer_size(out);
    struct thrift_out header = {out, 0};
    put_i32(&header, KIND, encoding < 0 ? PAGE_DICTIONARY : PAGE_DATA);
    put_i32(&header, PLAIN_SIZE, (int64_t)content.size);
    put_i32(&header, PACKED_SIZE, (int64_t)buffer_size(&packed));
    put_i32(&header, CHECKSUM, (int32_t)gzip_checksum(0, buffer_span(&packed)));
    struct thrift_out inner = put_struct(&header, encoding < 0 ? DICTIONARY_HEADER : DATA_HEADER);
    put_i32(&inner, 1, (int64_t)count);
    put_i32(&inner, 2, encoding < 0 ? ENCODING_PLAIN : encoding);
    for (int levels = 3; levels <= 4 && encoding >= 0; levels++)
        put_i32(&inner, levels, ENCODING_RLE);
    put_end(&inner);
    put_end(&header);
    chunk->plain_size += buffer_size(out) - before + content.size;
    buffer_append(out, buffer_data(&packed), buffer_size(&packed));
    return !packed.failed && !out->failed;
}

bool column_chunk_end_page(struct column_chunk *chunk)
{
    struct page_rows *rows = &chunk->rows;
    size_t entries = buffer_size(&rows->definitions);
    if (rows->values.failed || rows->definitions.failed)
        return false;
    if (entries == 0)
        return true;
    buffer_clear(&plain);
    if (chunk->column->is_array)
        append_levels(&rows->repetitions, 1);
    append_levels(&rows->definitions, chunk->column->is_array ? 2 : 1);
    int encoding = append_values(chunk);
    if (encoding == ENCODING_PLAIN)
        bounds_add(&chunk->bounds, &chunk->column->type, buffer_span(&rows->values));
    chunk->entries += entries;
    chunk->nulls += entries - rows->value_count;
    page_rows_clear(rows);
    return !plain.failed &&
           append_page(chunk, buffer_span(&plain), entries, encoding, &chunk->pages);
}

bool column_chunk_end(struct column_chunk *chunk, uint64_t offset, struct buffer *dictionary,
                      struct buffer *metadata)
{
    enum { CHUNK_OFFSET = 2, CHUNK_DETAILS };
    enum {
        TYPE = 1,
        ENCODINGS,
        PATH,
        CODEC,
        VALUES,
        PLAIN_SIZE,
        SIZE,
        DATA = 9,
        DICTIONARY = 11,
        STATISTICS
    };
    static const int USED[] = {ENCODING_PLAIN, ENCODING_RLE, ENCODING_RLE_DICTIONARY};
    bool has_dictionary = chunk->dictionary.count > 0;
    buffer_clear(dictionary);
    bounds_add(&chunk->bounds, &chunk->column->type, buffer_span(&chunk->dictionary.values));
    if (chunk->dictionary.values.failed ||
        (has_dictionary && !append_page(chunk, buffer_span(&chunk->dictionary.values),
                                        chunk->dictionary.count, -1, dictionary)))
        return false;
    struct thrift_out outer = {metadata, 0};
    put_i64(&outer, CHUNK_OFFSET, 0);
    struct thrift_out details = put_struct(&outer, CHUNK_DETAILS);
    put_i32(&details, TYPE, chunk->column->type.physical);
    put_list(&details, ENCODINGS, THRIFT_I32, 2 + (size_t)has_dictionary);
    for (size_t i = 0; i < 2 + (size_t)has_dictionary; i++)
        put_zigzag(metadata, USED[i]);
    sql_column_put_path(chunk->column, &details, PATH);
    put_i32(&details, CODEC, chunk->codec);
    put_i64(&details, VALUES, (int64_t)chunk->entries);
    put_i64(&details, PLAIN_SIZE, (int64_t)chunk->plain_size);
    put_i64(&details, SIZE, (int64_t)(buffer_size(dictionary) + buffer_size(&chunk->pages)));
    put_i64(&details, DATA, (int64_t)(offset + buffer_size(dictionary)));
    if (has_dictionary)
        put_i64(&details, DICTIONARY, (int64_t)offset);
    bounds_put(&chunk->bounds, chunk->nulls, &details, STATISTICS);
    put_end(&details);
    put_end(&outer);
    return !metadata->failed;
}

void column_chunk_clear(struct column_chunk *chunk)
{
    value_index_free(&chunk->dictionary);
    buffer_clear(&chunk->pages);
    buffer_trim(&chunk->pages, 32 * MIB);
    *chunk = (struct column_chunk){chunk->column, chunk->codec, chunk->dictionary_limit,
                                   chunk->rows, .pages = chunk->pages};
}
