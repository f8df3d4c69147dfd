/* The messages of protocol 1: a type byte, a big-endian length and the content. No I/O. */
#pragma once

#include "base/buffer.h"
#include "base/status.h"

enum {
    MESSAGE_HEAD_SIZE = 5,
    PACKAGE_NAME_LIMIT = 256,
    PACKAGE_HEAD_LIMIT = 4 * MESSAGE_HEAD_SIZE + PACKAGE_NAME_LIMIT + 2 * 8,
};

/* Whole rows of one file, which travel as one package. */
struct block {
    const char *name; /* from package_name() */
    const uint8_t *data;
    size_t size;
    uint64_t offset, line, rows;
    bool may_hold_marker; /* see rows/end_marker.h */
};

/* Takes the first rows off a block: `size` bytes, which hold that many `rows` and `lines`. */
struct block block_split(struct block *block, size_t size, uint64_t rows, uint64_t lines);

/* The most that one turn carries. */
enum { BATCH_BLOCK_LIMIT = 64 };

/* Consecutive blocks, of one file or of several. */
struct batch {
    const struct block *blocks;
    size_t count;
};

/* The bytes of the batch's rows. */
size_t batch_size(const struct batch *batch);
/* Copies the blocks to `copies`, which may be themselves, and their rows and names to the end of
 * `store`. A store that has to grow for them moves, which spoils earlier copies. */
MUST_USE bool batch_copy(const struct batch *batch, struct block *copies, struct buffer *store);

/* The end of a name that the client accepts, cut between UTF-8 characters. */
const char *package_name(const char *name);
/* Writes F, O, L and the head of D, and returns their size. */
size_t package_head(uint8_t head[PACKAGE_HEAD_LIMIT], const struct block *block);
void package_append_end(struct buffer *out);
void package_append_error(struct buffer *out, const char *text);
/* Only for a client that has asked: a segment would fail on it. */
void package_append_warning(struct buffer *out, const char *text);
/* Writes the head of a message, and returns its end. */
uint8_t *package_put_head(uint8_t *out, char type, size_t length);
/* The length in a message's head. */
uint32_t package_message_length(const uint8_t head[MESSAGE_HEAD_SIZE]);
