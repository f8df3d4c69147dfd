#include "columnar/arrow/ipc.h"

#include <unistd.h>

#include "base/system.h"
#include "columnar/arrow/arrow.h"

static const char MAGIC[] = "ARROW1";
enum { MAGIC_SIZE = 6, TRAILER_SIZE = 4 + MAGIC_SIZE, BLOCK_SIZE = 24, PADDING_LIMIT = 128 };
/* The numbers of Arrow's File.fbs. */
enum { FOOTER_SCHEMA = 1, FOOTER_DICTIONARIES, FOOTER_RECORD_BATCHES };

struct reader {
    struct arrow arrow;
    FILE *input, *copy;
    enum status (*step)(struct reader *reader); /* takes at most one message */
    int type;                                   /* of that */
    struct buffer metadata, body;
    bool end_optional, marked_framing;
    struct error *error;

    /* Of the file format. */
    struct buffer footer;
    struct flatbuffer footer_view;
    struct flat_vector dictionaries, batches;
    size_t blocks_read;
    off_t footer_start, furthest; /* the second is the end of the last block */
};

/* Grows with what arrives, so that a false size costs no memory. */
static enum status read_bytes(struct reader *reader, struct buffer *into, uint64_t size)
{
    if (size > arrow_size_limit)
        return error_set(reader->error, "it is not Arrow data, or has a message of over 2 GiB");
    buffer_clear(into);
    while (buffer_size(into) < size) {
        size_t chunk = size_min(size - buffer_size(into), 4 * MIB);
        uint8_t *room = buffer_reserve(into, chunk);
        if (!room)
            return error_no_memory(reader->error);
        if (fread(room, 1, chunk, reader->input) != chunk)
            return error_set(reader->error, "%s",
                             ferror(reader->input) ? strerror(errno)
                                                   : "it is truncated, or not Arrow data");
        buffer_commit(into, chunk);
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
    if (type < 0 && reader->arrow.has_schema && reader->marked_framing && word != UINT32_MAX)
        return error_set(reader->error, "it is damaged after row %" PRIu64,
                         reader->arrow.reader.rows_before + reader->arrow.rows);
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
    if (message.type == MESSAGE_SCHEMA && reader->arrow.has_schema && !reader->end_optional)
        return refuse_unmarked_end(reader);
    reader->type = message.type;
    return arrow_take(&reader->arrow, &message, buffer_span(&reader->body), reader->error);
}

static bool at_end(FILE *input)
{
    return ungetc(getc(input), input) == EOF && !ferror(input);
}

/* Several streams may follow each other, as after cat. */
static enum status step_in_stream(struct reader *reader)
{
    uint32_t word;
    if (at_end(reader->input))
        return !reader->arrow.has_schema || reader->end_optional ? STATUS_END
                                                                 : refuse_unmarked_end(reader);
    enum status status =
        read_word(reader, &word) == STATUS_OK ? take_message(reader, word, -1) : STATUS_ERROR;
    if (status == STATUS_END)
        arrow_drop_schema(&reader->arrow);
    return status == STATUS_END ? STATUS_OK : status;
}

static enum status end_file(const struct reader *reader)
{
    /* Without blocks, only a copy of the footer's schema comes before it. */
    off_t expected =
        reader->furthest ? reader->furthest : (off_t)buffer_size(&reader->footer) + PADDING_LIMIT;
    return reader->footer_start > expected + PADDING_LIMIT
               ? error_set(reader->error,
                           "its footer does not cover all of it; were two files joined?")
               : STATUS_END;
}

static enum status step_in_file(struct reader *reader)
{
    bool is_dictionary = reader->blocks_read < reader->dictionaries.count;
    struct flat_vector blocks = is_dictionary ? reader->dictionaries : reader->batches;
    size_t index = reader->blocks_read++ - (is_dictionary ? 0 : reader->dictionaries.count);
    if (index == blocks.count && !reader->footer_view.damaged)
        return end_file(reader);
    uint32_t word;
    enum status status = STATUS_END;
    if (!reader->footer_view.damaged &&
        fseeko(reader->input, flat_item_number(blocks, index, 0, 8), SEEK_SET) == 0 &&
        (status = read_word(reader, &word)) == STATUS_OK)
        status = take_message(reader, word, is_dictionary ? MESSAGE_DICTIONARY : MESSAGE_RECORDS);
    if (ftello(reader->input) > reader->furthest)
        reader->furthest = ftello(reader->input);
    return status == STATUS_END ? error_set(reader->error, "its footer is damaged") : status;
}

/* The footer is the authority: a file may hold a dictionary after the batches that use it. */
static enum status begin_file(struct reader *reader)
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
    reader->footer_start = ftello(reader->input) - (off_t)size;
    reader->footer_view.bytes = buffer_span(bytes);
    struct flat_table footer = flat_root(&reader->footer_view);
    enum status status =
        arrow_set_schema(&reader->arrow, flat_child(footer, FOOTER_SCHEMA), reader->error);
    reader->dictionaries = flat_vector(footer, FOOTER_DICTIONARIES, BLOCK_SIZE);
    reader->batches = flat_vector(footer, FOOTER_RECORD_BATCHES, BLOCK_SIZE);
    reader->arrow.dictionaries_fixed = true;
    reader->type = MESSAGE_SCHEMA;
    reader->step = step_in_file;
    return status;
}

/* A file that comes through a pipe is copied first, to be read from its end. */
static enum status begin_piped_file(struct reader *reader)
{
    char chunk[64 * KIB];
    int fd = system_nameless_file(reader->error);
    if (fd < 0)
        return STATUS_ERROR;
    bool good = system_write_all(fd, MAGIC, 4);
    for (size_t size; good && (size = fread(chunk, 1, sizeof chunk, reader->input)) > 0;)
        good = system_write_all(fd, chunk, size);
    reader->input = reader->copy = good && !ferror(reader->input) ? fdopen(fd, "rb") : NULL;
    if (!reader->input) {
        error_set(reader->error, "cannot copy it to a temporary file: %s", strerror(errno));
        close(fd);
        return STATUS_ERROR;
    }
    return begin_file(reader);
}

static enum status begin(struct reader *reader)
{
    uint32_t word;
    if (read_word(reader, &word) != STATUS_OK)
        return STATUS_ERROR;
    if (word == load_unsigned((const uint8_t *)MAGIC, 4))
        return ftello(reader->input) < 0 ? begin_piped_file(reader) : begin_file(reader);
    if (word == load_unsigned((const uint8_t *)"FEA1", 4))
        return error_set(reader->error, "Feather version 1 is not supported; write version 2");
    reader->step = step_in_stream;
    enum status status = take_message(reader, word, -1);
    return status == STATUS_END ? error_set(reader->error, "it is not Arrow data: it has no schema")
                                : status;
}

static enum status next(struct columnar_reader *base, struct error *error)
{
    struct reader *reader = (struct reader *)base;
    enum status status = STATUS_OK;
    reader->error = error;
    reader->type = MESSAGE_NONE;
    while (status == STATUS_OK && reader->type != MESSAGE_SCHEMA && reader->type != MESSAGE_RECORDS)
        status = reader->step(reader);
    if (status == STATUS_OK)
        base->position = base->group_end = (uint64_t)ftello(reader->input);
    return status;
}

static void close_reader(struct columnar_reader *base)
{
    struct reader *reader = (struct reader *)base;
    if (reader->copy)
        fclose(reader->copy);
    arrow_free(&reader->arrow);
    buffer_free(&reader->metadata);
    buffer_free(&reader->body);
    buffer_free(&reader->footer);
    free(reader);
}

struct columnar_reader *ipc_open(FILE *input, bool end_optional, struct error *error)
{
    static const struct columnar_methods METHODS = {next, arrow_choose, arrow_write_rows,
                                                    close_reader};
    struct reader *reader = memory_allocate(sizeof *reader, error);
    if (!reader)
        return NULL;
    *reader = (struct reader){
        {.reader.methods = &METHODS}, input, .step = begin, .end_optional = end_optional};
    return &reader->arrow.reader;
}
