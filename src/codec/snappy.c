/* snappy in its own framing, and in Hadoop's. */
#include "codec/chunks.h"

#ifdef HAVE_SNAPPY
#include <snappy-c.h>

#include "base/bytes.h"

#ifdef HAVE_ISAL
#include <isa-l/crc.h>
#endif

enum { TYPE_PACKED = 0, TYPE_PLAIN = 1, FIRST_SKIPPABLE_TYPE = 0x80, TYPE_IDENTIFIER = 0xFF };
enum { CHECKSUM_SIZE = 4 };

static const char *unpack(struct chunks *chunks, size_t limit)
{
    const char *packed = (const char *)buffer_data(&chunks->packed);
    size_t packed_size = buffer_size(&chunks->packed), size;
    if (snappy_uncompressed_length(packed, packed_size, &size) != SNAPPY_OK || size > limit)
        return "a chunk has the wrong size";
    char *room = (char *)buffer_reserve(&chunks->plain, size);
    if (!room || snappy_uncompress(packed, packed_size, room, &size) != SNAPPY_OK)
        return "invalid data";
    buffer_commit(&chunks->plain, size);
    return NULL;
}

#ifndef HAVE_ISAL
static uint32_t table[UINT8_MAX + 1];

/* Before any thread starts. */
__attribute__((constructor)) static void fill_table(void)
{
    for (uint32_t byte = 0; byte <= UINT8_MAX; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1) * 0x82F63B78;
    }
}
#endif

static uint32_t crc32c(const uint8_t *data, size_t size)
{
#ifdef HAVE_ISAL
    return size > 0 ? ~crc32_iscsi((uint8_t *)data, (int)size, UINT32_MAX) : 0;
#else
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++)
        crc = crc >> 8 ^ table[(uint8_t)crc ^ data[i]];
    return ~crc;
#endif
}

static const char *read_data_chunk(struct chunks *chunks, size_t type)
{
    if (buffer_size(&chunks->packed) < CHECKSUM_SIZE)
        return "a chunk is too short";
    uint32_t stored = (uint32_t)load_unsigned(buffer_data(&chunks->packed), CHECKSUM_SIZE);
    buffer_consume(&chunks->packed, CHECKSUM_SIZE);
    const char *problem = type == TYPE_PACKED ? unpack(chunks, CHUNK_LIMIT) : NULL;
    if (type == TYPE_PLAIN)
        buffer_append(&chunks->plain, buffer_data(&chunks->packed), buffer_size(&chunks->packed));
    uint32_t crc = crc32c(buffer_data(&chunks->plain), buffer_size(&chunks->plain));
    /* The format stores it rotated and offset. */
    return problem || (crc >> 15 | crc << 17) + 0xA282EAD8 == stored ? problem
                                                                     : "incorrect checksum";
}

/* A member is one chunk: its type and size, and then its content. */
static const char *read_framed(struct chunks *chunks)
{
    const uint8_t *unit = buffer_data(&chunks->packed);
    size_t *type = &chunks->remembered;
    if (chunks->stage++ == 0) {
        *type = unit[0];
        chunks->wanted = load_unsigned(unit, 4) >> 8;
        return *type > TYPE_PLAIN && *type < FIRST_SKIPPABLE_TYPE ? "a chunk of an unknown type"
                                                                  : NULL;
    }
    chunks->member_ends = true;
    if (*type == TYPE_IDENTIFIER)
        return chunks->wanted == 6 && memcmp(unit, "sNaPpY", 6) == 0 ? NULL : "a wrong identifier";
    return *type <= TYPE_PLAIN ? read_data_chunk(chunks, *type) : NULL;
}

static const char *read_hadoop(struct chunks *chunks)
{
    return chunks_read_hadoop(chunks, unpack);
}

static enum status framed_step(void *state, struct codec_io *io)
{
    return chunks_step(state, io, read_framed);
}

static enum status hadoop_step(void *state, struct codec_io *io)
{
    return chunks_step(state, io, read_hadoop);
}
#endif

const struct codec codec_snappy = {
    .name = "snappy",
    .step_size = 256 * KIB,
#ifdef HAVE_SNAPPY
    .decoder = {chunks_create, chunks_begin, framed_step, chunks_destroy},
#endif
};

const struct codec codec_hadoop_snappy = {
    .name = "snappy",
    .step_size = 256 * KIB,
    .check_last = chunks_check_last_hadoop,
#ifdef HAVE_SNAPPY
    .decoder = {chunks_create, chunks_begin, hadoop_step, chunks_destroy},
#endif
};
