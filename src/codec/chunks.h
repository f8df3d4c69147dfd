/* For formats that are a series of chunks, each of which its library decodes in one call. */
#pragma once

#include "base/buffer.h"
#include "codec/codec.h"

/* Of one chunk, packed or plain. Hadoop writes 256 KiB, and snappy's own framing 64 KiB. */
#define CHUNK_LIMIT (64 * MIB)

struct chunks {
    struct buffer packed, plain;
    int stage;         /* for the format; 0 at the start of a member */
    size_t wanted;     /* the size of the next unit, which the format sets */
    size_t remembered; /* for the format */
    bool member_ends;  /* with what is in `plain` */
};

/* Takes the unit that is in `packed`, perhaps adds to `plain`, and says what comes next. Returns
 * NULL, or what is wrong. */
typedef const char *chunk_reader(struct chunks *chunks);

/* The members of a `struct coder`. A member starts with a unit of four bytes. */
void *chunks_create(void);
bool chunks_begin(void *state);
enum status chunks_step(void *state, struct codec_io *io, chunk_reader *read_part);
void chunks_destroy(void *state);

/* Decodes `packed` into `plain`, where it may come to `limit` bytes. */
typedef const char *chunk_unpacker(struct chunks *chunks, size_t limit);
/* The units of Hadoop's framing, around chunks of the given kind. */
const char *chunks_read_hadoop(struct chunks *chunks, chunk_unpacker *unpack);
const char *chunks_check_last_hadoop(const uint8_t *head, uint64_t empty_members);
