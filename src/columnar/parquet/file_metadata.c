#include "columnar/parquet/file_metadata.h"

#include "columnar/read_ahead.h"

size_t parquet_size_limit = 1024 * MIB;

enum { MAGIC_SIZE = 4, TAIL_SIZE = 4 + MAGIC_SIZE };

/* The numbers of parquet.thrift. */
enum { FILE_SCHEMA = 2, FILE_ROWS, FILE_GROUPS, FILE_PROPERTIES, FILE_CREATED_BY };
enum { GROUP_CHUNKS = 1, GROUP_ROWS = 3 };
enum { CHUNK_PATH = 1, CHUNK_DETAILS = 3, CHUNK_CRYPTO = 8 };
enum {
    DETAIL_TYPE = 1,
    DETAIL_CODEC = 4,
    DETAIL_VALUES,
    DETAIL_SIZE = 7,
    DETAIL_DATA = 9,
    DETAIL_DICTIONARY = 11
};

static enum status refuse_damaged(struct error *error)
{
    return error_set(error, "its footer is damaged");
}

static enum status load(struct parquet_footer *footer, int fd, uint64_t size, struct error *error)
{
    uint8_t head[MAGIC_SIZE], tail[TAIL_SIZE];
    if (size < MAGIC_SIZE + TAIL_SIZE)
        return error_set(error, "it is %s, and no Parquet file", size > 0 ? "truncated" : "empty");
    if (!read_ahead_at(fd, head, sizeof head, 0) ||
        !read_ahead_at(fd, tail, sizeof tail, size - TAIL_SIZE))
        return error_set(error, "%s", strerror(errno));
    if (memcmp(head, "PARE", MAGIC_SIZE) == 0)
        return error_set(error, "it is an encrypted Parquet file, which is not supported");
    if (memcmp(head, "PAR1", MAGIC_SIZE) != 0)
        return error_set(error, "it does not start as a Parquet file does");
    if (memcmp(tail + 4, "PAR1", MAGIC_SIZE) != 0)
        return error_set(error,
                         "it is truncated, or still being written: the Parquet footer is missing");
    uint64_t length = load_unsigned(tail, 4);
    if (length > size - MAGIC_SIZE - TAIL_SIZE)
        return refuse_damaged(error);
    if (length > parquet_size_limit)
        return error_set(error, "its footer is over 1 GiB");
    footer->start = size - TAIL_SIZE - length;
    uint8_t *room = buffer_reserve(&footer->bytes, length);
    if (!room || !read_ahead_at(fd, room, length, footer->start))
        return error_set(error, "%s", strerror(errno));
    buffer_commit(&footer->bytes, length);
    return STATUS_OK;
}

struct span parquet_footer_property(const struct parquet_footer *footer, const char *key)
{
    struct cursor cursor = footer->properties;
    for (size_t count = footer->property_count; count > 0; count--) {
        struct span pair[2] = {span_of(""), span_of("")};
        for (struct thrift_field field = {0}; thrift_next(&cursor, &field);)
            pair[field.id != 1] = thrift_string(&cursor, field);
        if (span_is(pair[0], key) && !cursor.damaged)
            return pair[1];
    }
    return (struct span){0};
}

enum status parquet_footer_read(struct parquet_footer *footer, int fd, uint64_t size,
                                struct error *error)
{
    footer->fd = fd;
    read_ahead_reset();
    if (load(footer, fd, size, error) != STATUS_OK)
        return STATUS_ERROR;
    struct cursor cursor = cursor_over(buffer_span(&footer->bytes));
    for (struct thrift_field field = {0}; thrift_next(&cursor, &field);) {
        if (field.id == FILE_SCHEMA && !footer->root.name) {
            if (tree_read(&footer->root, &cursor, field, error) != STATUS_OK)
                return STATUS_ERROR;
            continue;
        }
        if (field.id == FILE_GROUPS) {
            footer->groups = cursor;
            footer->group_count = thrift_struct_list(&footer->groups, field);
        }
        if (field.id == FILE_PROPERTIES) {
            footer->properties = cursor;
            footer->property_count = thrift_struct_list(&footer->properties, field);
        }
        if (field.id == FILE_CREATED_BY)
            footer->created_by = thrift_string(&cursor, field);
        else if (field.id == FILE_ROWS)
            footer->rows = (uint64_t)thrift_integer(&cursor, field);
        else
            thrift_skip(&cursor, field);
    }
    return cursor.damaged || !footer->root.name || !footer->groups.next ? refuse_damaged(error)
                                                                        : STATUS_OK;
}

static void read_details(struct cursor *cursor, struct thrift_field outer, struct chunk *chunk)
{
    int64_t numbers[DETAIL_DICTIONARY + 1] = {0};
    for (struct thrift_field field = thrift_struct(cursor, outer); thrift_next(cursor, &field);) {
        if (field.id == DETAIL_TYPE || (field.id >= DETAIL_CODEC && field.id <= DETAIL_SIZE) ||
            field.id == DETAIL_DATA || field.id == DETAIL_DICTIONARY)
            numbers[field.id] = thrift_integer(cursor, field);
        else
            thrift_skip(cursor, field);
    }
    /* Writers give 0 for a page that is not there. */
    int64_t data = numbers[DETAIL_DATA], dictionary = numbers[DETAIL_DICTIONARY];
    chunk->start =
        (uint64_t)(dictionary > 0 && (dictionary < data || data == 0) ? dictionary : data);
    chunk->size = (uint64_t)numbers[DETAIL_SIZE];
    chunk->values = (uint64_t)numbers[DETAIL_VALUES];
    chunk->physical = numbers[DETAIL_TYPE];
    chunk->codec = numbers[DETAIL_CODEC];
}

static void read_chunk(struct cursor *cursor, struct chunk *chunk)
{
    *chunk = (struct chunk){.physical = -1};
    for (struct thrift_field field = {0}; thrift_next(cursor, &field);) {
        if (field.id == CHUNK_DETAILS)
            read_details(cursor, field, chunk);
        else if (field.id != CHUNK_PATH)
            thrift_skip(cursor, field);
        else if (thrift_string(cursor, field).size > 0)
            chunk->unsupported = "its values are in another file, which is not supported";
        if (field.id == CHUNK_CRYPTO)
            chunk->unsupported = "it is encrypted, which is not supported";
    }
}

/* After cat, only the last footer is found, and it may well fit the first file's pages. */
static bool is_joined(const struct parquet_footer *footer)
{
    struct buffer gap = {0};
    size_t size = footer->pages_end <= footer->start / 2
                      ? size_min(footer->start - footer->pages_end, 16 * MIB)
                      : 0;
    uint8_t *bytes = size > 0 ? buffer_reserve(&gap, size) : NULL;
    bool joined = bytes && read_ahead_at(footer->fd, bytes, size, footer->pages_end) &&
                  memmem(bytes, size, "\0PAR1PAR1", 9);
    buffer_free(&gap);
    return joined;
}

static enum status check_whole(const struct parquet_footer *footer, struct error *error)
{
    if (footer->rows != 0 && footer->rows != footer->rows_read)
        return error_set(error, "it should have %" PRIu64 " rows, but its row groups have %" PRIu64,
                         footer->rows, footer->rows_read);
    return is_joined(footer) ? error_set(error, "it is several Parquet files joined into one")
                             : STATUS_END;
}

enum status parquet_footer_next(struct parquet_footer *footer, struct chunk *chunks, uint64_t *rows,
                                struct error *error)
{
    if (footer->groups_read == footer->group_count)
        return check_whole(footer, error);
    struct cursor *cursor = &footer->groups;
    size_t count = SIZE_MAX;
    *rows = UINT64_MAX;
    for (struct thrift_field field = {0}; thrift_next(cursor, &field);) {
        if (field.id == GROUP_CHUNKS) {
            cursor->damaged |=
                (count = thrift_struct_list(cursor, field)) != footer->root.leaf_count;
            for (size_t i = 0; i < count && !cursor->damaged; i++) {
                read_chunk(cursor, &chunks[i]);
                footer->pages_end = size_max(footer->pages_end, chunks[i].start + chunks[i].size);
            }
        } else if (field.id == GROUP_ROWS) {
            *rows = (uint64_t)thrift_integer(cursor, field);
        } else {
            thrift_skip(cursor, field);
        }
    }
    footer->groups_read++;
    footer->rows_read += *rows;
    return cursor->damaged || count == SIZE_MAX || *rows > INT64_MAX ? refuse_damaged(error)
                                                                     : STATUS_OK;
}

void parquet_footer_free(struct parquet_footer *footer)
{
    buffer_free(&footer->bytes);
    tree_free(&footer->root);
}
