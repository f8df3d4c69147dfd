#include "blocks/footer.h"

#include "rows/header.h"
#include "rows/quotes.h"

/* Above the longest row, which may be held like any other. */
#define HELD_LIMIT (512 * MIB)

struct held_block {
    struct block block;
    uint8_t *copy; /* NULL while the rows are borrowed */
    size_t copy_size;
};

static struct held_block *held_at(const struct footer *footer, size_t index)
{
    return (struct held_block *)buffer_data(&footer->queue) + index;
}

static size_t held_count(const struct footer *footer)
{
    return buffer_size(&footer->queue) / sizeof(struct held_block);
}

static void discard_first(struct footer *footer, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        footer->copied_bytes -= held_at(footer, i)->copy_size;
        free(held_at(footer, i)->copy);
    }
    buffer_consume(&footer->queue, count * sizeof(struct held_block));
    footer->borrowed = size_min(footer->borrowed, held_count(footer));
    footer->released = 0;
}

enum status footer_add(struct footer *footer, const struct batch *batch, struct error *error)
{
    for (size_t i = 0; i < batch->count; i++) {
        buffer_append(&footer->queue, &(struct held_block){.block = batch->blocks[i]},
                      sizeof(struct held_block));
        if (footer->queue.failed)
            return error_no_memory(error);
        footer->rows += batch->blocks[i].rows;
        footer->borrowed++;
    }
    return STATUS_OK;
}

/* Takes the first rows off a block. */
static struct block split(struct block *block, const struct row_format *format, uint64_t rows)
{
    struct row_scan scan = {0};
    rows_scan_until(format, block->data, block->size, rows, &scan);
    return block_split(block, scan.row_end, rows, scan.row_lines);
}

struct batch footer_release(struct footer *footer, const struct row_format *format)
{
    discard_first(footer, footer->released);
    size_t count = 0;
    for (; count < BATCH_BLOCK_LIMIT && footer->rows > footer->size; count++) {
        struct block *oldest = &held_at(footer, footer->released)->block;
        uint64_t spare = footer->rows - footer->size;
        footer->released += oldest->rows <= spare;
        footer->blocks[count] = oldest->rows <= spare ? *oldest : split(oldest, format, spare);
        footer->rows -= footer->blocks[count].rows;
    }
    return (struct batch){footer->blocks, count};
}

enum status footer_keep(struct footer *footer, const char *file, struct error *error)
{
    for (; footer->borrowed > 0; footer->borrowed--) {
        struct held_block *held = held_at(footer, held_count(footer) - footer->borrowed);
        if (footer->copied_bytes + held->block.size > HELD_LIMIT)
            return error_set(error,
                             "%" PRIu64 " rows of file %s are over 512 MiB, which is too much for "
                             "the option footer",
                             footer->size, file);
        held->copy = malloc(held->block.size);
        if (!held->copy)
            return error_no_memory(error);
        held->block.data = memcpy(held->copy, held->block.data, held->block.size);
        footer->copied_bytes += held->copy_size = held->block.size;
    }
    return STATUS_OK;
}

enum status footer_drop(struct footer *footer, const struct row_format *format, const char *file,
                        struct error *error)
{
    /* No segment sees these rows, so nobody else could notice others that were taken for theirs. */
    for (size_t i = 0; i < held_count(footer); i++) {
        const struct block *block = &held_at(footer, i)->block;
        uint64_t line;
        if (quotes_join_lines(format, block->data, block->size, &line))
            return error_set(error,
                             "stray quote in file %s at line %" PRIu64
                             " joins rows to the footer; mend "
                             "the file or the table's QUOTE",
                             file, block->line + line);
        struct header_shape shape = {0};
        if (rows_have_physical_lines(format))
            header_measure(format, block->data, block->size, &shape);
        if (shape.breaks >= block->rows)
            return error_set(error,
                             "the footer of file %s would swallow further lines; check the table's "
                             "NEWLINE against the file's line ends",
                             file);
    }
    discard_first(footer, held_count(footer));
    footer->rows = 0;
    return STATUS_OK;
}

void footer_free(struct footer *footer)
{
    discard_first(footer, held_count(footer));
    buffer_free(&footer->queue);
}
