/* The content of one long page, read and decompressed a chunk at a time. DuckDB writes pages of
 * 100 MB, and a row needs one of every column. */
#pragma once

#include "base/buffer.h"
#include "codec/codec.h"
#include "columnar/parquet/thrift.h"

/* This many bytes after a page's content can be read, which spares checks in the inner loops. */
enum { PAGE_SLACK = 32 };

/* These append to `out`, and return NULL or what is wrong. */
const char *page_read(int fd, uint64_t offset, size_t size, struct buffer *out);
const char *page_add_slack(struct buffer *out);

/* A zeroed struct has nothing left. To begin, the owner closes it and sets the first six members.
 */
struct page_stream {
    int fd;
    int64_t codec;
    uint64_t start, end; /* in the file */
    size_t size;         /* after decompression */
    bool has_more;

    const char *problem; /* once it is set, no more comes */
    size_t read, made;
    struct buffer packed, window;
    const struct coder *decoder;
    void *state;
    bool in_member;
};

/* Appends to `out`, and leaves PAGE_SLACK after that. False at the end, or with a problem. */
MUST_USE bool page_stream_more(struct page_stream *stream, struct buffer *out);
/* The same for a cursor at the end of what has come. What it has passed is no longer valid. */
MUST_USE bool page_stream_slide(struct page_stream *stream, struct cursor *cursor);
/* Goes through what is left, for the codec's checks. Returns NULL, or what is wrong. */
const char *page_stream_finish(struct page_stream *stream);
void page_stream_close(struct page_stream *stream);
