#include "blocks/marker_filter.h"

#include "rows/blanks.h"

enum { BLANKS_PER_BLOCK = 16000 };

enum status marker_report(enum marker_use use, const struct source_context *context,
                          const char *name, uint64_t line, uint64_t offset, struct error *error)
{
    char place[64];
    snprintf(place, sizeof place, line > 0 ? "line %" PRIu64 : "the line at byte %" PRIu64,
             line > 0 ? line : offset);
    if (use == MARKER_LINE)
        return error_set(error,
                         "%s of file %s is the end marker \\. and a segment would drop the rows "
                         "after it; remove the line, or write \\\\. for the value",
                         place, name);
    source_warn(context,
                "%s of file %s ends in \\. which a TEXT table cuts off; write \\\\. or load it as "
                "CSV",
                place, name);
    return STATUS_OK;
}

bool marker_filter_wants(const struct marker_filter *filter, const struct batch *batch)
{
    bool wants = filter->held != HELD_NOTHING;
    for (size_t i = 0; i < batch->count; i++)
        wants |= batch->blocks[i].may_hold_marker;
    return wants;
}

bool marker_filter_is_busy(const struct marker_filter *filter)
{
    return filter->pending.count > 0 || filter->current.size > 0 || filter->held > HELD_MARKER;
}

static void hold(struct marker_filter *filter, size_t size)
{
    filter->marker = block_split(&filter->current, size, 1, 1);
    filter->held = HELD_MARKER;
    filter->blanks = 0;
    snprintf(filter->line_end, sizeof filter->line_end, "%.*s", (int)size - MARKER_SIZE,
             filter->marker.data + MARKER_SIZE);
}

/* Gives the rows of the current block up to its first marker line, and holds that. */
static enum status pass_rows(struct marker_filter *filter, struct error *error)
{
    struct block *block = &filter->current;
    struct span rows = {block->data, block->may_hold_marker ? block->size : 0};
    struct row_scan scan = {0}, start;
    enum marker_use use;
    while ((use = end_marker_find(filter->format, rows, &scan, &start)) == MARKER_CUT_OFF)
        if (filter->warns && marker_report(use, filter->context, filter->name,
                                           block->line > 0 ? block->line + start.row_lines : 0,
                                           block->offset + start.row_end, error) != STATUS_OK)
            return STATUS_ERROR;
    if (use == MARKER_NONE) {
        filter->out = block_split(block, block->size, block->rows, 0);
        return STATUS_OK;
    }
    filter->out = block_split(block, start.row_end, start.rows, start.row_lines);
    hold(filter, scan.position - start.row_end);
    return STATUS_OK;
}

static void hold_blanks(struct marker_filter *filter)
{
    struct block *block = &filter->current;
    for (size_t size; (size = blank_size(filter->format, block->data, block->size)) > 0;
         filter->blanks++)
        block_split(block, size, 1, 1);
    if (block->size > 0)
        filter->held = HELD_FOLLOWED;
}

/* The marker was a value after all, and the empty lines after it are rows. */
static enum status release(struct marker_filter *filter, struct error *error)
{
    struct block *held = &filter->marker;
    if (!filter->format->csv)
        return marker_report(MARKER_LINE, filter->context, filter->name, held->line, held->offset,
                             error);
    bool first = filter->held == HELD_FOLLOWED;
    uint64_t count = first ? 1 : size_min(filter->blanks, BLANKS_PER_BLOCK);
    uint8_t quoted[QUOTED_MARKER_SIZE];
    end_marker_quote(filter->format, quoted);
    buffer_clear(&filter->rows);
    buffer_append(&filter->rows, quoted, first ? sizeof quoted : 0);
    for (uint64_t i = 0; i < count; i++)
        buffer_append_text(&filter->rows, filter->line_end);
    filter->out = (struct block){held->name,
                                 buffer_data(&filter->rows),
                                 buffer_size(&filter->rows),
                                 held->offset,
                                 held->line,
                                 .rows = count};
    held->offset += first ? held->size : filter->out.size;
    held->line += held->line > 0 ? count : 0;
    filter->blanks -= first ? 0 : count;
    filter->held = filter->blanks > 0 ? HELD_BLANKS : HELD_NOTHING;
    return filter->rows.failed ? error_no_memory(error) : STATUS_OK;
}

enum status marker_filter_next(struct marker_filter *filter, struct batch *batch,
                               struct error *error)
{
    enum status status = STATUS_OK;
    struct batch *pending = &filter->pending;
    if (filter->current.size == 0 && pending->count > 0) {
        filter->current = pending->blocks[0];
        *pending = (struct batch){pending->blocks + 1, pending->count - 1};
    }
    filter->out.size = 0;
    if (filter->held == HELD_NOTHING)
        status = pass_rows(filter, error);
    else if (filter->held == HELD_MARKER)
        hold_blanks(filter);
    else
        status = release(filter, error);
    *batch = (struct batch){&filter->out, filter->out.size > 0};
    return status;
}

void marker_filter_end_file(struct marker_filter *filter, bool followed)
{
    if (filter->held == HELD_MARKER)
        filter->held = followed ? HELD_FOLLOWED : HELD_NOTHING;
}

void marker_filter_free(struct marker_filter *filter)
{
    buffer_free(&filter->rows);
}
