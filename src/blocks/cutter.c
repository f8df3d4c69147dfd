#include "blocks/cutter.h"

#include "blocks/checks.h"
#include "blocks/footer.h"
#include "blocks/marker_filter.h"
#include "rows/blanks.h"
#include "rows/traits.h"

#define DEFAULT_BLOCK_LIMIT (32 * KIB)
/* The client converts encodings in 64 KiB chunks, and corrupts a character that spans two. */
#define LARGEST_BLOCK_LIMIT 65000

enum phase { PHASE_PREPARE, PHASE_ROWS, PHASE_ADVANCE };

struct cutter {
    struct input *input;
    struct file_queue *queue;
    size_t block_limit;
    bool header_row, skips_blanks, filters_markers, numbers_fields;
    enum phase phase;

    struct input_file file; /* its offset follows the bytes at hand */
    struct checks checks;   /* with the name of the file, and the line at hand */
    bool in_header, has_columns;
    uint64_t blanks_until;                 /* the offset up to which empty lines are likely */
    uint64_t blank_line, rows_after_blank; /* of the latest that was dropped; 0 before one */
    struct row_scan scan;
    struct buffer tail; /* an unterminated last row, kept until we know whether a file follows */
    bool open_ended;

    struct block blocks[BATCH_BLOCK_LIMIT];
    size_t count;

    /* What the blocks then pass through, in this order. A table may count a marker in its footer.
     */
    struct footer footer;
    struct marker_filter markers;
    struct selection selection;
};

static void add_block(struct cutter *cutter, const uint8_t *data, size_t size, uint64_t rows)
{
    cutter->rows_after_blank += rows;
    cutter->blocks[cutter->count++] = (struct block){package_name(cutter->checks.name),
                                                     data,
                                                     size,
                                                     cutter->file.offset,
                                                     cutter->checks.line,
                                                     rows,
                                                     cutter->scan.saw_marker};
}

static void pass_over(struct cutter *cutter, size_t size, uint64_t lines)
{
    cutter->file.offset += size;
    cutter->checks.line += cutter->checks.line > 0 ? lines : 0;
    source_consume(cutter->file.source, size);
    cutter->scan = (struct row_scan){0};
    cutter->checks.audit = (struct quote_audit){0};
}

/* Takes the rows that the scan has found: as a block, or to drop the header. */
static void take_rows(struct cutter *cutter)
{
    const struct row_scan *scan = &cutter->scan;
    if (!cutter->in_header)
        add_block(cutter, cutter->file.source->data, scan->row_end, scan->rows);
    pass_over(cutter, scan->row_end, scan->row_lines);
}

static void drop_blanks(struct cutter *cutter)
{
    const struct source *source = cutter->file.source;
    for (size_t size; (size = blank_size(cutter->file.format, source->data, source->size)) > 0;) {
        cutter->blank_line = cutter->checks.line;
        cutter->rows_after_blank = 0;
        pass_over(cutter, size, 1);
    }
}

/* A block ends before an empty line, so that the next has the right line number. Most have none,
 * which the scan can tell in passing. */
static void scan_to_blank(struct cutter *cutter, size_t window)
{
    const struct row_format *format = cutter->file.format;
    const uint8_t *data = cutter->file.source->data;
    struct row_scan before = cutter->scan;
    if (cutter->file.offset >= cutter->blanks_until) {
        if (!rows_scan_watchfully(format, data, window, &cutter->scan))
            return;
        cutter->blanks_until = cutter->file.offset + window;
        cutter->scan = before;
    }
    rows_scan(format, data, blank_find(format, data, before.position, window), &cutter->scan);
}

/* Looks for the end of exactly one row: the header, or a row longer than a block. */
static enum status cut_one_row(struct cutter *cutter, struct error *error)
{
    const struct source *source = cutter->file.source;
    struct row_scan *scan = &cutter->scan;
    struct checks *checks = &cutter->checks;
    size_t reach = size_min(source->size, checks->row_limit);
    rows_scan_until(cutter->file.format, source->data,
                    size_min(reach, scan->position + SOURCE_STEP), 1, scan);
    if (checks_long_row(checks, source->data, scan, error) != STATUS_OK)
        return STATUS_ERROR;
    if (scan->row_end > 0) {
        enum status status =
            cutter->in_header ? checks_header(checks, source->data, scan, error) : STATUS_OK;
        if (status == STATUS_ERROR)
            return status;
        if (cutter->in_header && status == STATUS_OK)
            cutter->queue->has_header = true;
        take_rows(cutter);
        cutter->in_header = status == STATUS_WAIT;
        return STATUS_OK;
    }
    if (scan->position < reach)
        return STATUS_OK;
    return source->size > checks->row_limit
               ? checks_refuse_too_long(checks, source->data, scan, cutter->file.offset, error)
               : STATUS_WAIT;
}

/* Cuts what is at hand, leaving a last short block unless `flush`. WAIT means that it is used up.
 */
static enum status cut_blocks(struct cutter *cutter, bool flush, struct error *error)
{
    const struct source *source = cutter->file.source;
    while (cutter->count < BATCH_BLOCK_LIMIT) {
        if (cutter->skips_blanks)
            drop_blanks(cutter);
        if (cutter->in_header || cutter->scan.position >= cutter->block_limit) {
            enum status status = cut_one_row(cutter, error);
            if (status != STATUS_OK || cutter->scan.position > 0)
                return status;
            continue;
        }
        bool whole_block = source->size >= cutter->block_limit;
        if (!whole_block && !flush)
            return STATUS_WAIT;
        size_t window = size_min(source->size, cutter->block_limit);
        if (cutter->skips_blanks)
            scan_to_blank(cutter, window);
        else
            rows_scan(cutter->file.format, source->data, window, &cutter->scan);
        if (cutter->scan.row_end > 0)
            take_rows(cutter);
        else if (!whole_block && cutter->scan.position == window)
            return STATUS_WAIT;
    }
    return STATUS_OK;
}

static enum status end_file(struct cutter *cutter, struct error *error)
{
    struct source *source = cutter->file.source;
    cutter->phase = PHASE_ADVANCE;
    if (source->size == 1 && source->data[0] == DOS_END_OF_FILE && !cutter->checks.keeps_marks) {
        source_consume(source, 1);
        cutter->scan = (struct row_scan){0};
    }
    if (checks_end_of_file(&cutter->checks, source->data, &cutter->scan, cutter->in_header,
                           error) != STATUS_OK)
        return STATUS_ERROR;
    if (cutter->in_header || source->size == 0)
        return STATUS_OK;
    bool is_marker = cutter->filters_markers &&
                     end_marker_in_row(cutter->file.format,
                                       (struct span){source->data, source->size}) == MARKER_LINE;
    if (cutter->footer.size > 0 || is_marker) {
        add_block(cutter, source->data, source->size, 1);
        return STATUS_OK;
    }
    buffer_append(&cutter->tail, source->data, source->size);
    return cutter->tail.failed ? error_no_memory(error) : STATUS_OK;
}

static enum status cut_rows(struct cutter *cutter, struct error *error)
{
    enum status status = cut_blocks(cutter, false, error);
    if (status != STATUS_WAIT || cutter->count > 0)
        return status == STATUS_ERROR ? status : STATUS_OK;
    enum status source_status = source_more(cutter->file.source, error);
    if (source_status == STATUS_ERROR)
        return STATUS_ERROR;
    status = cut_blocks(cutter, source_status != STATUS_OK, error);
    if (status != STATUS_WAIT || cutter->count > 0)
        return status == STATUS_ERROR ? status : STATUS_OK;
    return source_status == STATUS_END ? end_file(cutter, error) : source_status;
}

/* At the end of a file. */
static enum status verify_dropped(struct cutter *cutter, struct error *error)
{
    struct verifier *verifier = cutter->checks.verifier;
    if (cutter->blank_line > 0 && cutter->rows_after_blank < cutter->footer.size)
        return verifier_check_dropped(verifier, ROW_BLANK_IN_FOOTER, cutter->blank_line, error);
    if (cutter->markers.held == HELD_MARKER)
        return verifier_check_dropped(verifier, ROW_END_MARKER, cutter->markers.marker.line, error);
    return STATUS_OK;
}

static enum status advance(struct cutter *cutter, struct error *error)
{
    if (footer_drop(&cutter->footer, cutter->file.format, cutter->checks.name, error) != STATUS_OK)
        return STATUS_ERROR;
    bool is_followed = buffer_size(&cutter->tail) > 0 || input_is_at_gap(cutter->input);
    if (cutter->checks.verifier && !is_followed && verify_dropped(cutter, error) != STATUS_OK)
        return STATUS_ERROR;
    marker_filter_end_file(&cutter->markers, is_followed);
    if (marker_filter_is_busy(&cutter->markers))
        return STATUS_OK;
    bool found;
    enum status status = input_advance(cutter->input, &found, error);
    if (status == STATUS_ERROR || (status != STATUS_END && !found))
        return status;
    cutter->phase = PHASE_PREPARE;
    struct buffer *tail = &cutter->tail;
    if (buffer_size(tail) == 0)
        return STATUS_OK;
    cutter->open_ended = !input_is_followed(cutter->input);
    if (cutter->checks.verbatim && input_may_split_row(cutter->input))
        return error_set(error,
                         "file %s ends within a row, and with the options part and verbatim "
                         "another server may have the rest",
                         cutter->checks.name);
    if (!cutter->open_ended && !cutter->checks.verbatim) {
        if (checks_before_next_file(&cutter->checks, &cutter->scan, error) != STATUS_OK)
            return STATUS_ERROR;
        input_append_terminator(cutter->input, tail);
    } else if (selection_sent_count(&cutter->selection) == 1) {
        input_append_terminator(cutter->input, tail); /* or an empty field would be no row */
    }
    add_block(cutter, buffer_data(tail), buffer_size(tail), 1);
    return tail->failed ? error_no_memory(error) : STATUS_OK;
}

static enum status prepare(struct cutter *cutter, struct error *error)
{
    buffer_free(&cutter->tail);
    cutter->open_ended = false;
    struct verifier *verifier = cutter->checks.verifier;
    if (verifier && verifier_end_file(verifier, error) != STATUS_OK)
        return STATUS_ERROR;
    enum status status = input_prepare(cutter->input, &cutter->file, error);
    if (status != STATUS_END || !cutter->file.source)
        return status;
    cutter->in_header = cutter->header_row && !cutter->file.resumed && !cutter->file.converted;
    cutter->blanks_until = 0;
    cutter->blank_line = 0;
    cutter->scan = (struct row_scan){0};
    cutter->phase = PHASE_ROWS;
    status = checks_begin_file(&cutter->checks, &cutter->file, error);
    cutter->markers.format = cutter->file.format;
    cutter->markers.name = cutter->checks.name;
    if (status == STATUS_OK && verifier)
        status = verifier_begin_file(verifier, &cutter->file, cutter->checks.name, error);
    cutter->has_columns = false;
    return status;
}

static enum status step(struct cutter *cutter, struct error *error)
{
    switch (cutter->phase) {
    case PHASE_PREPARE:
        return prepare(cutter, error);
    case PHASE_ROWS:
        return cut_rows(cutter, error);
    default:
        return advance(cutter, error);
    }
}

static enum status next_cut(struct cutter *cutter, struct batch *batch, struct error *error)
{
    cutter->count = 0;
    enum status status = step(cutter, error);
    *batch = (struct batch){cutter->blocks, cutter->count};
    if (status != STATUS_OK || batch->count == 0)
        return status;
    file_queue_settle(cutter->queue);
    return checks_rows(&cutter->checks, batch->blocks[0].data, batch->blocks[0].size, error);
}

static enum status next_above_footer(struct cutter *cutter, struct batch *batch,
                                     struct error *error)
{
    struct footer *footer = &cutter->footer;
    if (footer->size == 0)
        return next_cut(cutter, batch, error);
    *batch = footer_release(footer, cutter->file.format);
    if (batch->count > 0)
        return STATUS_OK;
    enum status status = footer_keep(footer, cutter->checks.name, error);
    if (status == STATUS_OK)
        status = next_cut(cutter, batch, error);
    if (status == STATUS_OK)
        status = footer_add(footer, batch, error);
    *batch = footer_release(footer, cutter->file.format);
    return status;
}

static enum status next_without_markers(struct cutter *cutter, struct batch *batch,
                                        struct error *error)
{
    struct marker_filter *markers = &cutter->markers;
    if (!marker_filter_is_busy(markers)) {
        enum status status = next_above_footer(cutter, batch, error);
        if (status != STATUS_OK || batch->count == 0 || !cutter->filters_markers ||
            !marker_filter_wants(markers, batch))
            return status;
        markers->pending = *batch;
    }
    return marker_filter_next(markers, batch, error);
}

/* Does at a file's first rows what its header would have. */
static enum status begin_rows(struct cutter *cutter, uint64_t line, struct error *error)
{
    cutter->has_columns = true;
    if (cutter->file.converted || cutter->header_row)
        return STATUS_OK;
    struct verifier *verifier = cutter->checks.verifier;
    if (verifier && verifier_check_header(verifier, span_of(""), line, error) != STATUS_OK)
        return STATUS_ERROR;
    if (!cutter->checks.selection)
        return STATUS_OK;
    if (!cutter->numbers_fields)
        return error_set(error,
                         "table option columns needs a table with HEADER for the text file %s",
                         cutter->checks.name);
    return selection_begin_file(&cutter->selection, cutter->file.format, cutter->checks.name,
                                span_of(""), error);
}

static enum status next_verified(struct cutter *cutter, struct batch *batch, struct error *error)
{
    enum status status = next_without_markers(cutter, batch, error);
    if (status != STATUS_OK || batch->count == 0)
        return status;
    struct verifier *verifier = cutter->checks.verifier;
    if (!cutter->has_columns && begin_rows(cutter, batch->blocks->line, error) != STATUS_OK)
        return STATUS_ERROR;
    return verifier ? verifier_check_rows(verifier, batch, error) : STATUS_OK;
}

enum status cutter_next(struct cutter *cutter, struct batch *batch, struct error *error)
{
    struct selection *selection = cutter->checks.selection;
    if (!selection)
        return next_verified(cutter, batch, error);
    if (selection->pending.count == 0) {
        enum status status = next_verified(cutter, batch, error);
        if (status != STATUS_OK || cutter->file.converted)
            return status;
        selection->pending = *batch;
    }
    return selection_next(selection, cutter->checks.name, batch, error);
}

bool cutter_is_open_ended(const struct cutter *cutter)
{
    return cutter->open_ended;
}

bool cutter_exchange(struct cutter *cutter, const struct batch *batch, struct buffer *spare)
{
    return cutter->phase == PHASE_ROWS && cutter->footer.size == 0 && !cutter->checks.selection &&
           !marker_filter_is_busy(&cutter->markers) &&
           source_exchange(cutter->file.source, batch->blocks[0].data, spare);
}

static void adopt_options(struct cutter *cutter, const struct table_options *options)
{
    cutter->skips_blanks = options->skips_blanks == SWITCH_ON;
    cutter->footer.size = (uint64_t)options->footer;
    cutter->selection.names = &options->columns;
    cutter->selection.nulls_absent = options->nulls_absent == SWITCH_ON;
    cutter->checks.selection = options->columns.count > 0 ? &cutter->selection : NULL;
    cutter->markers.context = cutter->selection.context = cutter->checks.context;
    cutter->markers.warns = !cutter->checks.selection;
}

struct cutter *cutter_open(struct input_plan plan, size_t max_row, struct headers *headers,
                           struct error *error)
{
    struct cutter *cutter = memory_allocate(sizeof *cutter, error);
    if (!cutter)
        return NULL;
    cutter->checks.limit_given = max_row > 0;
    cutter->block_limit = max_row ? size_min(max_row, LARGEST_BLOCK_LIMIT) : DEFAULT_BLOCK_LIMIT;
    cutter->checks.row_limit = plan.row_limit = max_row ? max_row : DEFAULT_ROW_LIMIT;
    cutter->header_row = plan.header_row;
    cutter->queue = plan.queue;
    cutter->numbers_fields = input_plan_numbers_fields(&plan);
    cutter->selection.seen = plan.seen;
    cutter->selection.root = plan.paths->query.settings->directory;
    cutter->selection.expected = plan.expectations;
    cutter->checks.headers = headers;
    cutter->checks.context = plan.context;
    cutter->checks.verbatim = plan.verbatim;
    cutter->checks.keeps_marks = input_plan_keeps_marks(&plan);
    /* No segment gets a sample, whose format is yet to be guessed. */
    cutter->filters_markers = !plan.verbatim && rows_have_physical_lines(&plan.format) &&
                              plan.paths->query.purpose != PATHS_SAMPLE;
    adopt_options(cutter, &plan.paths->location.options);
    if (plan.expectations)
        cutter->checks.verifier = verifier_open(&plan, cutter->checks.selection, error);
    if (!plan.expectations || cutter->checks.verifier)
        cutter->input = input_open(&plan, error);
    if (cutter->input)
        return cutter;
    verifier_close(cutter->checks.verifier);
    free(cutter);
    return NULL;
}

void cutter_close(struct cutter *cutter)
{
    if (!cutter)
        return;
    input_close(cutter->input);
    buffer_free(&cutter->tail);
    verifier_close(cutter->checks.verifier);
    checks_free(&cutter->checks);
    footer_free(&cutter->footer);
    marker_filter_free(&cutter->markers);
    selection_free(&cutter->selection);
    free(cutter);
}
