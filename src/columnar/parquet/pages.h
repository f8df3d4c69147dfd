/* The pages of one column chunk, read from the file one at a time, checked and decompressed. */
#pragma once

#include "columnar/parquet/file_metadata.h"
#include "columnar/parquet/page_stream.h"

/* The numbers of parquet.thrift. */
enum page_kind { PAGE_DATA, PAGE_INDEX, PAGE_DICTIONARY, PAGE_DATA_V2 };

/* Both sides must have PAGE_SLACK, for a copy of a fixed size is much faster than the exact one. */
static inline uint8_t *copy_with_slack(uint8_t *to, const uint8_t *from, size_t size)
{
    if (size <= PAGE_SLACK)
        memcpy(to, from, PAGE_SLACK);
    else
        memcpy(to, from, size);
    return to + size;
}

static inline void append_with_slack(struct buffer *out, struct span text)
{
    uint8_t *room = buffer_reserve(out, text.size + PAGE_SLACK);
    if (room)
        out->end += (size_t)(copy_with_slack(room, text.data, text.size) - room);
}

struct page {
    int64_t kind, values, encoding;
    int64_t level_encodings[2]; /* of repetition and definition, in the first version */
    int64_t level_sizes[2];     /* the same in the second, where they have no length before them */
    struct span content;        /* valid until the next page */
};

/* The owner sets the first four members. */
struct pages {
    int fd;
    uint64_t offset, end;
    int64_t codec;
    struct buffer content;
    struct page_stream rest; /* of a long page of plain values, after `content` */
};

/* The next dictionary or data page. Returns NULL, or what is wrong. */
const char *pages_next(struct pages *pages, struct page *page);
/* Moves a chunk from `rest` to the page's content, which may move. False if none came. */
MUST_USE bool pages_extend(struct pages *pages, struct page *page);
void pages_free(struct pages *pages);
