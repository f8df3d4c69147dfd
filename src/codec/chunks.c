#include "codec/chunks.h"

#include "base/bytes.h"

enum { LENGTH_SIZE = 4 };

void *chunks_create(void)
{
    return calloc(1, sizeof(struct chunks));
}

bool chunks_begin(void *state)
{
    struct chunks *chunks = state;
    chunks->stage = 0;
    chunks->wanted = LENGTH_SIZE;
    chunks->member_ends = false;
    return true;
}

void chunks_destroy(void *state)
{
    struct chunks *chunks = state;
    buffer_free(&chunks->packed);
    buffer_free(&chunks->plain);
    free(chunks);
}

enum status chunks_step(void *state, struct codec_io *io, chunk_reader *read_part)
{
    struct chunks *chunks = state;
    while (buffer_size(&chunks->plain) == 0 && !chunks->member_ends) {
        size_t size = size_min(io->in_size, chunks->wanted - buffer_size(&chunks->packed));
        buffer_append(&chunks->packed, io->in, size);
        codec_advance(io, size, 0);
        if (!chunks->packed.failed && buffer_size(&chunks->packed) < chunks->wanted)
            return STATUS_OK;
        const char *problem = chunks->packed.failed ? NULL : read_part(chunks);
        io->cause = chunks->packed.failed || chunks->plain.failed ? "out of memory" : problem;
        if (io->cause)
            return STATUS_ERROR;
        buffer_clear(&chunks->packed);
    }
    size_t size = size_min(io->out_size, buffer_size(&chunks->plain));
    if (size > 0)
        memcpy(io->out, buffer_data(&chunks->plain), size);
    buffer_consume(&chunks->plain, size);
    codec_advance(io, 0, size);
    return chunks->member_ends && buffer_size(&chunks->plain) == 0 ? STATUS_END : STATUS_OK;
}

/* A member is its plain size, and then chunks, each after its packed size, until that is reached.
 */
const char *chunks_read_hadoop(struct chunks *chunks, chunk_unpacker *unpack)
{
    enum { PLAIN_SIZE, PACKED_SIZE, CHUNK };
    size_t *plain_left = &chunks->remembered;
    if (chunks->stage == CHUNK) {
        const char *problem = unpack(chunks, size_min(*plain_left, CHUNK_LIMIT));
        if (problem)
            return problem;
        *plain_left -= buffer_size(&chunks->plain);
    } else {
        size_t length =
            __builtin_bswap32((uint32_t)load_unsigned(buffer_data(&chunks->packed), LENGTH_SIZE));
        if (chunks->stage == PACKED_SIZE) {
            chunks->stage = CHUNK;
            chunks->wanted = length;
            return length > 0 && length <= CHUNK_LIMIT ? NULL : "a chunk is empty or over 64 MiB";
        }
        *plain_left = length;
    }
    chunks->stage = PACKED_SIZE;
    chunks->wanted = LENGTH_SIZE;
    chunks->member_ends = *plain_left == 0;
    return NULL;
}

/* A part without rows is four zero bytes, so many of them look like what a crash leaves. Before
 * further rows they are parts, since a hole would hardly end just where a member begins. */
const char *chunks_check_last_hadoop(const uint8_t *head, uint64_t empty_members)
{
    (void)head;
    return empty_members * LENGTH_SIZE >= 4 * KIB
               ? "it ends in a stretch of zeros, as after a crash; if those are 1024 or more empty "
                 "parts, load the parts instead"
               : NULL;
}
