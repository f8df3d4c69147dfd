#include "columnar/arrow/batch.h"

#include "codec/codec.h"

size_t arrow_size_limit = 2048 * MIB;

/* The numbers of Arrow's Message.fbs. */
enum { BATCH_LENGTH, BATCH_NODES, BATCH_BUFFERS, BATCH_COMPRESSION, BATCH_VARIADIC_COUNTS };

/* The functions on it return false after setting `problem`. */
struct loader {
    const struct record_batch *batch;
    struct flat_vector nodes, buffers, variadic_counts;
    size_t next_node, next_buffer, next_variadic, unpacked;
    const struct codec *codec;
    void *decoder;
    struct batch_memory *memory;
    const char *problem;
};

static bool fail(struct loader *loader, const char *problem)
{
    loader->problem = problem;
    return false;
}

static bool unpack(struct loader *loader, struct span *span, struct buffer *out)
{
    if (span->size < 8)
        return fail(loader, "a compressed buffer has no length");
    uint64_t size = load_unsigned(span->data, 8);
    struct codec_io io = {.in = span->data + 8, .in_size = span->size - 8};
    *span = (struct span){io.in, io.in_size};
    if (size == UINT64_MAX || (size == 0 && io.in_size == 0)) /* stored as it is */
        return true;
    /* apache-arrow for JavaScript writes the compressed size here, so then we go by the frame. */
    bool size_known = size != io.in_size;
    enum status status = loader->codec->decoder.begin(loader->decoder) ? STATUS_OK : STATUS_ERROR;
    for (size_t used = 1, made = 0; status == STATUS_OK && used + made > 0;) {
        size_t room = size_min(size, arrow_size_limit) + 1, offered = io.in_size;
        io.out = buffer_reserve(out, io.out_size = room);
        if (!io.out)
            return fail(loader, "out of memory");
        status = loader->codec->decoder.step(loader->decoder, &io);
        used = offered - io.in_size;
        buffer_commit(out, made = room - io.out_size);
        if ((loader->unpacked += made) > arrow_size_limit)
            return fail(loader, "it unpacks to over 2 GiB");
    }
    *span = (struct span){buffer_data(out), buffer_size(out)};
    return (status == STATUS_END && (!size_known || span->size == size)) ||
           fail(loader, "a buffer does not decompress");
}

/* Takes the next buffer, which must hold `count` items of `width` bytes. */
static bool take_buffer(struct loader *loader, size_t count, size_t width, struct span *span)
{
    struct span body = loader->batch->body;
    size_t index = loader->next_buffer++;
    uint64_t offset = (uint64_t)flat_item_number(loader->buffers, index, 0, 8);
    uint64_t size = (uint64_t)flat_item_number(loader->buffers, index, 8, 8);
    if (index >= loader->buffers.count ||
        (size > 0 && (offset > body.size || size > body.size - offset)))
        return fail(loader, "a buffer lies outside the body");
    *span = (struct span){size > 0 ? body.data + offset : (const uint8_t *)"", size};
    if (loader->codec && size > 0 && !unpack(loader, span, &loader->memory->buffers[index]))
        return false;
    return width == 0 || span->size / width >= count || fail(loader, "a buffer is too short");
}

static bool take_values(struct loader *loader, size_t count, size_t width, const uint8_t **values)
{
    struct span span = {0};
    bool good = take_buffer(loader, count, width, &span);
    *values = span.data;
    return good;
}

static bool take_data(struct loader *loader, struct column *column)
{
    size_t count = 1;
    if (column->layout == LAYOUT_VIEWS)
        count = (size_t)flat_item_number(loader->variadic_counts, loader->next_variadic++, 0, 8);
    if (count > loader->buffers.count)
        return fail(loader, "it has too few buffers");
    free(column->data);
    column->data = calloc(count + 1, sizeof *column->data);
    column->data_count = count;
    bool good = column->data || fail(loader, "out of memory");
    for (size_t i = 0; i < count && good; i++)
        good = take_buffer(loader, 0, 0, &column->data[i]);
    return good;
}

static bool take_buffers(struct loader *loader, struct column *column, bool has_nulls)
{
    size_t length = column->length, bitmap_size = (length + 7) / 8;
    bool offsets = column->layout == LAYOUT_OFFSETS, is_union = column->type == COLUMN_UNION;
    if (column->type == COLUMN_NULL)
        return true;
    if ((!is_union || loader->batch->unions_have_validity) &&
        !take_values(loader, has_nulls ? bitmap_size : 0, 1, &column->validity))
        return false;
    if (!has_nulls)
        column->validity = NULL;
    if (is_union)
        return take_values(loader, length, 1, &column->type_ids) &&
               (!offsets || take_values(loader, length, column->width, &column->values));
    if (column->type == COLUMN_BOOLEAN)
        return take_values(loader, bitmap_size, 1, &column->values);
    if (column->type == COLUMN_STRUCT || (column->type == COLUMN_LIST && !offsets))
        return true;
    if (!take_values(loader, length + (offsets && length > 0), column->width, &column->values))
        return false;
    bool bytes = column->type == COLUMN_STRING || column->type == COLUMN_BINARY;
    return !bytes || column->layout == LAYOUT_FIXED || take_data(loader, column);
}

static bool load_column(struct loader *loader, struct column *column)
{
    size_t node = loader->next_node++;
    int64_t length = flat_item_number(loader->nodes, node, 0, 8);
    if (node >= loader->nodes.count || length < 0)
        return fail(loader, "it does not match the schema");
    column->length = (size_t)length;
    column->validity = NULL;
    bool good = take_buffers(loader, column, flat_item_number(loader->nodes, node, 8, 8) != 0);
    for (size_t i = 0; i < column->child_count && column->type != COLUMN_DICTIONARY && good; i++)
        good = load_column(loader, &column->children[i]);
    return good;
}

static bool prepare_codec(struct loader *loader)
{
    struct flat_table compression = flat_child(loader->batch->table, BATCH_COMPRESSION);
    if (!compression.position)
        return true;
    int64_t codec = flat_number(compression, 0, 1, 0);
    if (codec != 0 && codec != 1)
        return fail(loader, "its compression is neither LZ4 nor zstd");
    loader->codec = codec ? &codec_zstd : &codec_lz4;
    if (!loader->codec->decoder.create)
        return fail(loader, codec ? "this build has no zstd" : BATCH_LACKS_LZ4);
    struct batch_memory *memory = loader->memory;
    batch_memory_free(memory);
    memory->buffers = calloc(loader->buffers.count + 1, sizeof *memory->buffers);
    memory->count = memory->buffers ? loader->buffers.count : 0;
    loader->decoder = loader->codec->decoder.create();
    return (loader->decoder && memory->count >= loader->buffers.count) ||
           fail(loader, "out of memory");
}

enum status batch_load(const struct record_batch *batch, struct column *columns, size_t count,
                       struct batch_memory *memory, size_t *rows, struct error *error)
{
    struct loader loader = {
        .batch = batch,
        .nodes = flat_vector(batch->table, BATCH_NODES, 16),
        .buffers = flat_vector(batch->table, BATCH_BUFFERS, 16),
        .variadic_counts = flat_vector(batch->table, BATCH_VARIADIC_COUNTS, 8),
        .memory = memory,
    };
    *rows = (size_t)flat_number(batch->table, BATCH_LENGTH, 8, 0);
    bool good = prepare_codec(&loader);
    for (size_t i = 0; i < count && good; i++)
        good = load_column(&loader, &columns[i]) &&
               (columns[i].length == *rows || fail(&loader, "its columns differ in length"));
    if (good && (loader.next_node != loader.nodes.count || batch->table.buffer->damaged ||
                 !batch->table.position))
        good = fail(&loader, "it does not match the schema");
    if (loader.decoder)
        loader.codec->decoder.destroy(loader.decoder);
    return good ? STATUS_OK : error_set(error, "cannot read a record batch: %s", loader.problem);
}

void batch_memory_free(struct batch_memory *memory)
{
    for (size_t i = 0; i < memory->count; i++)
        buffer_free(&memory->buffers[i]);
    free(memory->buffers);
    *memory = (struct batch_memory){0};
}
