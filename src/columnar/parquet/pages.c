#include "columnar/parquet/pages.h"

#include "columnar/parquet/encodings.h"
#include "columnar/parquet/unpack.h"

/* A header is short, unless it has the statistics of long values. */
#define FIRST_HEADER_READ 128
#define HEADER_LIMIT (64 * MIB)
/* 4 MiB, but less for the fuzzer. */
#define LONG_PAGE_SIZE (parquet_size_limit / 256)

static const char WRONG_CHECKSUM[] = "a page has the wrong checksum";

/* The numbers of PageHeader's fields. */
enum {
    KIND = 1,
    PLAIN_SIZE,
    PACKED_SIZE,
    CHECKSUM,
    DATA_HEADER,
    DICTIONARY_HEADER = 7,
    DATA_V2_HEADER
};

struct header {
    struct page page;
    int64_t plain_size, packed_size, checksum;
    bool has_checksum, is_packed;
};

/* What is read from the file. One serves all columns, since it is used up at once. */
static struct buffer raw;

/* Where a field of one of the three inner headers goes, or NULL. */
static int64_t *place_of(struct page *page, int header, int field)
{
    int64_t *first[] = {&page->values, &page->encoding, &page->level_encodings[1],
                        &page->level_encodings[0]};
    int64_t *second[] = {&page->values,        NULL, NULL, &page->encoding, &page->level_sizes[1],
                         &page->level_sizes[0]};
    int count = header == DATA_V2_HEADER ? 6 : header == DATA_HEADER ? 4 : 2;
    int64_t **places = header == DATA_V2_HEADER ? second : first;
    return field < 1 || field > count ? NULL : places[field - 1];
}

static void read_inner(struct cursor *cursor, struct thrift_field outer, struct header *header)
{
    enum { IS_COMPRESSED = 7 };
    for (struct thrift_field field = thrift_struct(cursor, outer); thrift_next(cursor, &field);) {
        int64_t *place = place_of(&header->page, outer.id, field.id);
        if (place)
            *place = thrift_integer(cursor, field);
        else if (outer.id == DATA_V2_HEADER && field.id == IS_COMPRESSED)
            header->is_packed = thrift_boolean(cursor, field);
        else
            thrift_skip(cursor, field);
    }
}

static void parse_header(struct cursor *cursor, struct header *header)
{
    *header = (struct header){
        .page = {.kind = -1, .values = -1}, .plain_size = -1, .packed_size = -1, .is_packed = true};
    int64_t *places[] = {&header->page.kind, &header->plain_size, &header->packed_size,
                         &header->checksum};
    for (struct thrift_field field = {0}; thrift_next(cursor, &field);) {
        header->has_checksum |= field.id == CHECKSUM;
        if (field.id >= KIND && field.id <= CHECKSUM)
            *places[field.id - KIND] = thrift_integer(cursor, field);
        else if (field.id == DATA_HEADER || field.id == DICTIONARY_HEADER ||
                 field.id == DATA_V2_HEADER)
            read_inner(cursor, field, header);
        else
            thrift_skip(cursor, field);
    }
}

static const char *read_into(struct buffer *buffer, const struct pages *pages, size_t size)
{
    buffer_clear(buffer);
    return page_read(pages->fd, pages->offset, size, buffer);
}

static const char *read_header(struct pages *pages, struct header *header)
{
    uint64_t left = pages->end - pages->offset;
    for (size_t size = FIRST_HEADER_READ;; size *= 8) {
        const char *problem = read_into(&raw, pages, size_min(size, left));
        if (problem)
            return problem;
        struct cursor cursor = cursor_over(buffer_span(&raw));
        parse_header(&cursor, header);
        if (cursor.ran_out && size < left && size < HEADER_LIMIT)
            continue;
        pages->offset += (uint64_t)(cursor.next - buffer_span(&raw).data);
        if (cursor.damaged || header->page.kind < 0 || header->plain_size < 0 ||
            (uint64_t)header->packed_size > pages->end - pages->offset)
            return left == 0 ? "it has too few pages" : "the header of a page is damaged";
        return size_max((size_t)header->plain_size, (size_t)header->packed_size) >
                       parquet_size_limit
                   ? "a page is over 1 GiB"
                   : NULL;
    }
}

/* Before any of its values is used. */
static const char *check_long_page(const struct pages *pages, const struct header *header)
{
    uint32_t checksum = 0;
    for (size_t at = 0, size = (size_t)header->packed_size; at < size; at += MIB) {
        buffer_clear(&raw);
        const char *problem =
            page_read(pages->fd, pages->offset + at, size_min(size - at, MIB), &raw);
        if (problem)
            return problem;
        checksum = gzip_checksum(checksum, buffer_span(&raw));
    }
    return checksum == (uint32_t)header->checksum ? NULL : WRONG_CHECKSUM;
}

/* Reads only the `bare` bytes before what is compressed. */
static const char *begin_long_page(struct pages *pages, const struct header *header, size_t bare)
{
    pages->rest = (struct page_stream){pages->fd,
                                       header->is_packed ? pages->codec : CODEC_NONE,
                                       pages->offset + bare,
                                       pages->offset + (uint64_t)header->packed_size,
                                       (size_t)header->plain_size - bare,
                                       .has_more = true};
    const char *problem = header->has_checksum ? check_long_page(pages, header) : NULL;
    return problem ? problem : read_into(&pages->content, pages, bare);
}

static const char *read_content(struct pages *pages, const struct header *header)
{
    const int64_t *levels = header->page.level_sizes;
    size_t packed_size = (size_t)header->packed_size, plain_size = (size_t)header->plain_size;
    size_t most = size_min(packed_size, plain_size), bare = (size_t)levels[0] + (size_t)levels[1];
    bool is_packed = header->is_packed && pages->codec != CODEC_NONE;
    if ((uint64_t)levels[0] > most || (uint64_t)levels[1] > most || bare > most ||
        header->page.values < 0 || (!is_packed && packed_size != plain_size))
        return "the header of a page is damaged";
    if (plain_size - bare > LONG_PAGE_SIZE && header->page.kind != PAGE_DICTIONARY &&
        header->page.encoding == ENCODING_PLAIN)
        return begin_long_page(pages, header, bare);
    struct buffer *stored = is_packed ? &raw : &pages->content;
    const char *problem = read_into(stored, pages, packed_size);
    struct span bytes = buffer_span(stored);
    if (!problem && header->has_checksum && gzip_checksum(0, bytes) != (uint32_t)header->checksum)
        return WRONG_CHECKSUM;
    if (problem || !is_packed)
        return problem;
    /* The second version leaves the levels as they are. */
    buffer_clear(&pages->content);
    buffer_append(&pages->content, bytes.data, bare);
    return unpack_page(pages->codec, (struct span){bytes.data + bare, bytes.size - bare},
                       plain_size - bare, &pages->content);
}

const char *pages_next(struct pages *pages, struct page *page)
{
    const char *problem = page_stream_finish(&pages->rest);
    page_stream_close(&pages->rest);
    for (bool wanted = false; !wanted;) {
        struct header header;
        if (problem || (problem = read_header(pages, &header)))
            return problem;
        *page = header.page;
        wanted = page->kind != PAGE_INDEX && page->kind <= PAGE_DATA_V2;
        if (wanted && (problem = read_content(pages, &header)))
            return problem;
        pages->offset += (uint64_t)header.packed_size;
    }
    problem = page_add_slack(&pages->content);
    page->content = buffer_span(&pages->content);
    return problem;
}

bool pages_extend(struct pages *pages, struct page *page)
{
    bool has_come = page_stream_more(&pages->rest, &pages->content);
    page->content = buffer_span(&pages->content);
    return has_come;
}

void pages_free(struct pages *pages)
{
    buffer_free(&pages->content);
    page_stream_close(&pages->rest);
}
