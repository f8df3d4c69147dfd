#include "columnar/arrow/ipc.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/system.h"

static const char MAGIC[] = "ARROW1";
enum { MAGIC_SIZE = 6, TRAILER_SIZE = 4 + MAGIC_SIZE, BLOCK_SIZE = 24, PADDING_LIMIT = 128 };
/* The numbers of Arrow's File.fbs. */
enum { FOOTER_SCHEMA = 1, FOOTER_DICTIONARIES, FOOTER_RECORD_BATCHES };

struct reader {
    FILE *input;
    struct converter *converter;
    struct buffer metadata, body, footer;
    bool end_optional, marked_framing;
    off_t furthest; /* the end of the file's last block */
    struct error *error;
};

/* Grows with what arrives, so that a false size costs no memory. */
static enum status read_bytes(struct reader *reader, struct buffer *into, uint64_t size)
{
    if (size > arrow_size_limit)
        return error_set(reader->error, "it is not Arrow data, or has a message of over 2 GiB");
    buffer_clear(into);
    while (buffer_size(into) < size) {
        size_t piece = size_min(size - buffer_size(into), 4 * MIB);
        uint8_t *room = buffer_reserve(into, piece);
        if (!room)
            return error_no_memory(reader->error);
        if (fread(room, 1, piece, reader->input) != piece)
            return error_set(reader->error, "%s",
                             ferror(reader->input) ? strerror(errno)
                                                   : "it is truncated, or not Arrow data");
        buffer_commit(into, piece);
    }
    return STATUS_OK;
}

static enum status read_word(struct reader *reader, uint32_t *word)
{
    enum status status = read_bytes(reader, &reader->metadata, 4);
    *word = status == STATUS_OK ? (uint32_t)load_unsigned(buffer_data(&reader->metadata), 4) : 0;
    return status;
}

static enum status refuse_unmarked_end(const struct reader *reader)
{
    return error_set(reader->error, "a stream has no end marker, so it may be truncated; "
                                    "gpfdist-flight decode --no-end-marker accepts that");
}

/* Takes the message that starts with `word`. END is the end marker. `type` is -1 for any. */
static enum status take_message(struct reader *reader, uint32_t word, int type)
{
    /* Writers before Arrow 0.15 left out the word of all ones, but none mixes the two forms. */
    if (type < 0 && reader->converter->has_schema && reader->marked_framing && word != UINT32_MAX)
        return error_set(reader->error, "it is damaged after row %" PRIu64,
                         reader->converter->rows);
    reader->marked_framing = word == UINT32_MAX;
    if (word == UINT32_MAX && read_word(reader, &word) != STATUS_OK)
        return STATUS_ERROR;
    if (word == 0)
        return STATUS_END;
    struct message message;
    if (read_bytes(reader, &reader->metadata, word) != STATUS_OK ||
        message_open(&message, buffer_span(&reader->metadata), reader->error) != STATUS_OK ||
        read_bytes(reader, &reader->body, (uint64_t)message.body_size) != STATUS_OK)
        return STATUS_ERROR;
    if (message.type == MESSAGE_NONE || (type >= 0 && message.type != type))
        return error_set(reader->error, "an Arrow message is not of the expected type");
    if (message.type == MESSAGE_SCHEMA && reader->converter->has_schema && !reader->end_optional)
        return refuse_unmarked_end(reader);
    return converter_take(reader->converter, &message, buffer_span(&reader->body), reader->error);
}

static bool at_end(FILE *input)
{
    return ungetc(getc(input), input) == EOF && !ferror(input);
}

/* Several streams may follow each other, as after cat. */
static enum status read_streams(struct reader *reader, uint32_t word)
{
    for (;;) {
        enum status status = take_message(reader, word, -1);
        if (status == STATUS_ERROR)
            return status;
        if (!reader->converter->started)
            return error_set(reader->error, "it is not Arrow data: it has no schema");
        if (reader->converter->schema_only)
            return STATUS_OK;
        if (status == STATUS_END)
            converter_drop_schema(reader->converter);
        if (at_end(reader->input) && (status == STATUS_END || reader->end_optional))
            return STATUS_OK;
        if (at_end(reader->input))
            return refuse_unmarked_end(reader);
        if (read_word(reader, &word) != STATUS_OK)
            return STATUS_ERROR;
    }
}

static enum status read_blocks(struct reader *reader, struct flat_vector blocks, int type)
{
    enum status status = STATUS_OK;
    for (size_t i = 0; i < blocks.count && status == STATUS_OK; i++) {
        uint32_t word;
        if (fseeko(reader->input, flat_item_number(blocks, i, 0, 8), SEEK_SET) != 0)
            status = STATUS_END;
        else if ((status = read_word(reader, &word)) == STATUS_OK)
            status = take_message(reader, word, type);
        if (ftello(reader->input) > reader->furthest)
            reader->furthest = ftello(reader->input);
    }
    return status == STATUS_END || blocks.buffer->damaged
               ? error_set(reader->error, "its footer is damaged")
               : status;
}

/* The footer is the authority: a file may hold a dictionary after the batches that use it. */
static enum status read_file(struct reader *reader)
{
    struct buffer *bytes = &reader->footer;
    uint8_t trailer[TRAILER_SIZE];
    if (fseeko(reader->input, -TRAILER_SIZE, SEEK_END) != 0 ||
        fread(trailer, sizeof trailer, 1, reader->input) != 1 ||
        memcmp(trailer + 4, MAGIC, MAGIC_SIZE) != 0)
        return error_set(reader->error, "it is truncated: the footer is missing");
    uint64_t size = load_unsigned(trailer, 4);
    if (fseeko(reader->input, -(off_t)(TRAILER_SIZE + size), SEEK_END) != 0 ||
        read_bytes(reader, bytes, size) != STATUS_OK)
        return error_set(reader->error, "its footer is damaged");
    off_t footer_start = ftello(reader->input) - (off_t)size;
    reader->converter->dictionaries_fixed = true;
    struct flatbuffer buffer = {.bytes = buffer_span(bytes)};
    struct flat_table footer = flat_root(&buffer);
    enum status status =
        converter_set_schema(reader->converter, flat_child(footer, FOOTER_SCHEMA), reader->error);
    if (reader->converter->schema_only)
        return status;
    if (status == STATUS_OK)
        status = read_blocks(reader, flat_vector(footer, FOOTER_DICTIONARIES, BLOCK_SIZE),
                             MESSAGE_DICTIONARY);
    if (status == STATUS_OK)
        status = read_blocks(reader, flat_vector(footer, FOOTER_RECORD_BATCHES, BLOCK_SIZE),
                             MESSAGE_RECORDS);
    /* Without blocks, only a copy of the footer's schema comes before it. */
    off_t expected = reader->furthest ? reader->furthest : (off_t)size + PADDING_LIMIT;
    if (status == STATUS_OK && footer_start > expected + PADDING_LIMIT)
        return error_set(reader->error,
                         "its footer does not cover all of it; were two files joined?");
    return status;
}

/* A file that comes through a pipe is copied first, to be read from its end. */
static enum status read_piped_file(struct reader *reader)
{
    char piece[64 * KIB];
    int fd = system_nameless_file(reader->error);
    if (fd < 0)
        return STATUS_ERROR;
    bool good = system_write_all(fd, MAGIC, 4);
    for (size_t size; good && (size = fread(piece, 1, sizeof piece, reader->input)) > 0;)
        good = system_write_all(fd, piece, size);
    reader->input = good && !ferror(reader->input) ? fdopen(fd, "rb") : NULL;
    if (!reader->input) {
        error_set(reader->error, "cannot copy it to a temporary file: %s", strerror(errno));
        close(fd);
        return STATUS_ERROR;
    }
    enum status status = read_file(reader);
    fclose(reader->input);
    return status;
}

enum status ipc_convert(FILE *input, bool end_optional, struct converter *converter,
                        struct error *error)
{
    struct reader reader = {
        .input = input, .converter = converter, .end_optional = end_optional, .error = error};
    uint32_t word;
    enum status status = read_word(&reader, &word);
    if (status == STATUS_OK && word == load_unsigned((const uint8_t *)MAGIC, 4))
        status = ftello(input) < 0 ? read_piped_file(&reader) : read_file(&reader);
    else if (status == STATUS_OK && word == load_unsigned((const uint8_t *)"FEA1", 4))
        status = error_set(error, "Feather version 1 is not supported; write version 2");
    else if (status == STATUS_OK)
        status = read_streams(&reader, word);
    buffer_free(&reader.metadata);
    buffer_free(&reader.body);
    buffer_free(&reader.footer);
    return status == STATUS_OK ? converter_flush(converter, error) : status;
}
