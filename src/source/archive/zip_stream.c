#include "source/archive/zip_stream.h"

enum { HEADER_FLAGS = 6, HEADER_METHOD = 8, HEADER_CHECKSUM = 14, HEADER_PACKED = 18 };
enum { HEADER_PLAIN = 22, HEADER_LENGTHS = 26, HEADER_SIZE = 30 };
enum { FLAGS_ENCRYPTED = 0x41, FLAG_DESCRIPTOR = 8, METHOD_DEFLATE = 8 };
/* The longest descriptor, and the "PK" of the record after it. A zip's directory is longer. */
enum { DESCRIPTOR_LIMIT = 4 + 4 + 8 + 8 + 2 };

/* Returns how many bytes, from the header on, are for libarchive. */
static uint64_t take_header(struct zip_stream *stream, uint8_t *header, size_t size)
{
    if (size < HEADER_SIZE || memcmp(header, "PK\3\4", 4) != 0)
        return UINT64_MAX;
    uint64_t header_size = HEADER_SIZE + load_unsigned(header + HEADER_LENGTHS, 2) +
                           load_unsigned(header + HEADER_LENGTHS + 2, 2);
    stream->has_descriptor = header[HEADER_FLAGS] & FLAG_DESCRIPTOR;
    stream->stated_checksum = (uint32_t)load_unsigned(header + HEADER_CHECKSUM, 4);
    stream->stated_packed_size = (uint32_t)load_unsigned(header + HEADER_PACKED, 4);
    stream->stated_size = (uint32_t)load_unsigned(header + HEADER_PLAIN, 4);
    bool has_size = !stream->has_descriptor && stream->stated_packed_size != UINT32_MAX;
    if (load_unsigned(header + HEADER_METHOD, 2) != METHOD_DEFLATE || header_size > size ||
        (header[HEADER_FLAGS] & FLAGS_ENCRYPTED) || (has_size && stream->stated_packed_size == 0))
        return has_size ? header_size + stream->stated_packed_size : UINT64_MAX;
    header[HEADER_FLAGS] &= (uint8_t)~FLAG_DESCRIPTOR;
    header[HEADER_METHOD] = 0;
    memset(header + HEADER_CHECKSUM, 0, HEADER_LENGTHS - HEADER_CHECKSUM);
    stream->is_open = true;
    stream->is_inflated = false;
    stream->packed_size = stream->size = stream->checksum = 0;
    return header_size;
}

size_t zip_stream_admit(struct zip_stream *stream, uint8_t *chunk, size_t size)
{
    if (stream->is_open)
        return 0;
    if (stream->allowed == 0)
        stream->allowed = stream->expects_header ? take_header(stream, chunk, size) : UINT64_MAX;
    size = size < stream->allowed ? size : (size_t)stream->allowed;
    stream->allowed -= size;
    return size;
}

static void bypass(struct zip_stream *stream, struct source *zip, size_t size)
{
    source_consume(zip, size);
    stream->bypassed += size;
    stream->packed_size += size;
}

/* Its signature is optional, and only its content tells how wide its sizes are. 0 if none fits. */
static size_t descriptor_size(const struct zip_stream *stream, const uint8_t *data)
{
    for (size_t start = 0; start <= (memcmp(data, "PK\7\10", 4) == 0 ? 4U : 0U); start += 4) {
        for (size_t width = 4; width <= 8; width += 4) {
            const uint8_t *sizes = data + start + 4;
            uint64_t mask = width == 4 ? UINT32_MAX : UINT64_MAX;
            if (load_unsigned(data + start, 4) == stream->checksum &&
                load_unsigned(sizes, width) == (stream->packed_size & mask) &&
                load_unsigned(sizes + width, width) == (stream->size & mask) &&
                memcmp(sizes + 2 * width, "PK", 2) == 0)
                return start + 4 + 2 * width;
        }
    }
    return 0;
}

/* The largest number stands for one that is in the Zip64 field. */
static bool agrees(uint32_t stated, uint64_t found)
{
    return stated == UINT32_MAX || stated == (uint32_t)found;
}

static enum status check_end(struct zip_stream *stream, struct source *zip, struct codec_io *io)
{
    size_t size = stream->has_descriptor ? descriptor_size(stream, zip->data) : 0;
    bool is_right = stream->has_descriptor
                        ? size > 0
                        : stream->stated_checksum == stream->checksum &&
                              agrees(stream->stated_packed_size, stream->packed_size) &&
                              agrees(stream->stated_size, stream->size);
    if (!is_right) {
        io->cause = "incorrect checksum or size";
        return STATUS_ERROR;
    }
    bypass(stream, zip, size);
    stream->is_open = false;
    return STATUS_END;
}

static enum status inflate_some(struct zip_stream *stream, struct source *zip, struct codec_io *io,
                                struct error *error)
{
    const struct coder *coder = &codec_deflate.decoder;
    if (!stream->decoder)
        stream->decoder = coder->create();
    if (!stream->decoder ||
        (stream->packed_size + stream->size == 0 && !coder->begin(stream->decoder)))
        return error_no_memory(error);
    size_t offered = io->in_size = size_min(zip->size, codec_deflate.step_size);
    struct span made = {io->out, io->out_size};
    io->in = zip->data;
    enum status status = coder->step(stream->decoder, io);
    bypass(stream, zip, offered - io->in_size);
    made.size -= io->out_size;
    stream->size += made.size;
    stream->checksum = gzip_checksum(stream->checksum, made);
    stream->is_inflated = status == STATUS_END;
    return status == STATUS_ERROR ? status : STATUS_OK;
}

static enum status pass_some(struct zip_stream *stream, struct source *zip, struct codec_io *io,
                             struct error *error)
{
    if (stream->must_be_empty || stream->has_descriptor ||
        stream->stated_packed_size == UINT32_MAX ||
        stream->packed_size > stream->stated_packed_size) {
        uint8_t dropped[32 * KIB];
        struct codec_io own = {.out = dropped, .out_size = sizeof dropped};
        enum status status = inflate_some(stream, zip, &own, error);
        bool loses_rows = stream->must_be_empty && stream->size > 0;
        io->cause = loses_rows ? ZIP_DATA_IN_NO_FILE : own.cause;
        return loses_rows ? STATUS_ERROR : status;
    }
    bypass(stream, zip, size_min(zip->size, stream->stated_packed_size - stream->packed_size));
    stream->is_open = stream->packed_size < stream->stated_packed_size;
    return stream->is_open ? STATUS_OK : STATUS_END;
}

enum status zip_stream_read(struct zip_stream *stream, struct source *zip, struct codec_io *io,
                            struct error *error)
{
    assert(stream->is_open);
    if (zip->size < DESCRIPTOR_LIMIT) {
        enum status status = source_more(zip, error);
        io->cause = status == STATUS_END ? "it ends too soon" : NULL;
        return status == STATUS_END ? STATUS_ERROR : status;
    }
    if (stream->is_inflated)
        return check_end(stream, zip, io);
    return (io->out ? inflate_some : pass_some)(stream, zip, io, error);
}

void zip_stream_free(struct zip_stream *stream)
{
    if (stream->decoder)
        codec_deflate.decoder.destroy(stream->decoder);
}
