#include "source/text/preparation.h"

#include "base/log.h"
#include "source/text/field_filters.h"
#include "source/text/stripes.h"
#include "source/text/text_filters.h"

static const struct table_options *options_of(const struct preparation *preparation)
{
    return &preparation->plan->paths->location.options;
}

void preparation_begin(struct preparation *preparation, struct input_plan *plan,
                       struct source *source)
{
    uint64_t skip = (uint64_t)plan->paths->location.options.skip;
    *preparation = (struct preparation){
        .plan = plan,
        .file = {source, &plan->format, .line = 1 + skip},
        .title = {.lines_left = skip,
                  .terminator_named = plan->terminator_named,
                  .search.title_lines = skip},
        .search.after_header = plan->header_row,
    };
}

/* Makes `filter`, which is NULL after a failure, what the next stage looks at. */
static enum status use(struct preparation *preparation, struct source *filter)
{
    preparation->file.source = filter;
    preparation->source_ended = false;
    return filter ? STATUS_OK : STATUS_ERROR;
}

static enum status read_on(struct preparation *preparation, struct error *error)
{
    enum status status = source_more(preparation->file.source, error);
    preparation->source_ended = status == STATUS_END;
    return preparation->source_ended ? STATUS_OK : status;
}

static enum status use_mark(struct preparation *preparation, const struct byte_order_mark *mark,
                            bool marked, struct error *error)
{
    struct source *source = preparation->file.source;
    if (preparation->plan->format.pairs != PAIRS_NONE)
        return error_set(error, "file %s is marked as %s, which the option encoding contradicts",
                         source->name, mark->encoding ? mark->encoding : "UTF-8");
    source_consume(source, marked ? mark->size : 0);
    if (!mark->encoding) {
        preparation->file.offset = mark->size;
        return STATUS_OK;
    }
    if (preparation->share == SHARE_STRIPES)
        preparation->share = preparation->first_stripe == 0 ? SHARE_ALL : SHARE_HEADER;
    return use(preparation, unicode_filter_open(source, mark, marked, error));
}

static enum status drop_mark(struct preparation *preparation, struct error *error)
{
    struct source *source = preparation->file.source;
    const struct byte_order_mark *mark = NULL;
    const struct byte_order_mark *declared = byte_order_mark_for(options_of(preparation)->encoding);
    const char *unmarked = NULL;
    bool undecided = false, verbatim = preparation->plan->verbatim;
    if (declared || !input_plan_keeps_marks(preparation->plan))
        mark = byte_order_mark_of(source->data, source->size, &undecided);
    if (!mark && !undecided && !verbatim)
        unmarked = unicode_guess(source->data, source->size, &undecided);
    if (undecided && !preparation->source_ended)
        return read_on(preparation, error);
    if (declared && !mark && !verbatim) {
        const char *seen = unmarked                                        ? unmarked
                           : unicode_is_narrow(source->data, source->size) ? "UTF-8"
                                                                           : declared->encoding;
        if (strcmp(seen, declared->encoding) != 0)
            return error_set(error, "file %s looks like %s, which the option encoding contradicts",
                             source->name, seen);
    }
    if (unmarked && !declared)
        return error_set(error,
                         "file %s looks like %s without a byte-order mark; give the table the "
                         "option encoding=%s",
                         source->name, unmarked, unmarked);
    preparation->stage = STAGE_ZEROS;
    return mark || declared ? use_mark(preparation, mark ? mark : declared, mark != NULL, error)
                            : STATUS_OK;
}

static enum status drop_zeros(struct preparation *preparation, struct error *error)
{
    preparation->stage = STAGE_TITLE;
    return options_of(preparation)->drops_zeros == SWITCH_ON
               ? use(preparation, zero_filter_open(preparation->file.source, error))
               : STATUS_OK;
}

static enum status rewrite_fields(struct preparation *preparation, struct error *error)
{
    const struct input_plan *plan = preparation->plan;
    const char *delimiter = options_of(preparation)->file_delimiter;
    preparation->stage = STAGE_LINE_ENDS;
    if (!delimiter)
        return STATUS_OK;
    struct field_rewriting rewriting = {&plan->format, span_of(delimiter),
                                        !plan->terminator_named && !plan->verbatim};
    return use(preparation,
               delimiter_filter_open(preparation->file.source, rewriting, plan->row_limit, error));
}

/* Servers that share a file must come to the same view of it, whatever their -m. */
static bool has_seen_enough(const struct preparation *preparation)
{
    size_t limit =
        preparation->share == SHARE_STRIPES ? PASSED_ROW_LIMIT : preparation->plan->row_limit;
    return preparation->source_ended || preparation->file.source->size > limit + 32 * KIB;
}

static enum status drop_title(struct preparation *preparation, struct error *error)
{
    struct source *source = preparation->file.source;
    bool at_end = preparation->source_ended && source->size == 0;
    if (title_holds_rows(&preparation->title, at_end) && !preparation->plan->verbatim)
        return error_set(error,
                         "the lines that skip drops from file %s would swallow further ones; check "
                         "the table's NEWLINE against the file's line ends",
                         source->name);
    if (preparation->title.lines_left == 0 || at_end)
        return rewrite_fields(preparation, error);
    size_t size = title_skip(&preparation->title, &preparation->plan->format, source->data,
                             source->size, has_seen_enough(preparation));
    if (preparation->plan->expectations)
        preparation->file.title_fields += title_count_fields(preparation->plan->format.delimiter,
                                                             (struct span){source->data, size});
    source_consume(source, size);
    preparation->file.offset += size;
    return size > 0 ? STATUS_OK : read_on(preparation, error);
}

/* Stripes lie below any conversion, which depends on the first file that a server has listed. */
static enum status keep_share(struct preparation *preparation, struct error *error)
{
    if (preparation->share == SHARE_ALL)
        return STATUS_OK;
    const struct input_plan *plan = preparation->plan;
    const struct table_options *options = options_of(preparation);
    struct stripe_plan stripes = {
        .format = plan->format,
        .first_stripe = preparation->first_stripe,
        .count = preparation->share == SHARE_STRIPES ? options->part.count : 0,
        .offset = preparation->file.offset,
        .line = preparation->file.line,
        .row_limit = plan->row_limit,
        .may_jump = options->columns.count == 0,
        .header_row = plan->header_row,
        .skips_blanks = options->skips_blanks == SWITCH_ON,
        .skips_hint = !plan->verbatim,
        .drops_end_marker = !plan->verbatim && rows_have_physical_lines(&plan->format),
    };
    preparation->stripes = stripes_open(preparation->file.source, &stripes, error);
    return use(preparation, preparation->stripes);
}

static enum status match_line_ends(struct preparation *preparation, struct error *error)
{
    struct input_plan *plan = preparation->plan;
    const struct source *source = preparation->file.source;
    if (!file_queue_lets_cut(plan->queue, plan->reader_index))
        return STATUS_WAIT;
    if (plan->terminator_named || plan->verbatim) {
        preparation->stage = STAGE_READY;
        return keep_share(preparation, error);
    }
    bool last = has_seen_enough(preparation);
    enum line_end style =
        line_ends_detect(&plan->format, source->data, source->size, last, &preparation->search);
    if (style == LINE_END_UNKNOWN && !last)
        return read_on(preparation, error);
    preparation->stage = STAGE_READY;
    row_format_set_terminator(&plan->format, style == LINE_END_CR ? "\r" : "\n");
    if (keep_share(preparation, error) != STATUS_OK)
        return STATUS_ERROR;
    enum line_end wanted = file_queue_agree(plan->queue, style);
    row_format_set_terminator(&plan->format, wanted == LINE_END_CR ? "\r" : "\n");
    if (style == LINE_END_UNKNOWN || style == wanted)
        return STATUS_OK;
    log_write(LOG_VERBOSE, "converting the line ends of %s to those of the first file",
              source->name);
    return use(preparation,
               line_end_filter_open(preparation->file.source, &plan->format, style, wanted, error));
}

enum status preparation_step(struct preparation *preparation, struct error *error)
{
    switch (preparation->stage) {
    case STAGE_MARK:
        return drop_mark(preparation, error);
    case STAGE_ZEROS:
        return drop_zeros(preparation, error);
    case STAGE_TITLE:
        return drop_title(preparation, error);
    case STAGE_LINE_ENDS:
        return match_line_ends(preparation, error);
    default:
        return STATUS_END;
    }
}

enum status preparation_resume(struct preparation *preparation, bool *found, struct error *error)
{
    struct input_file *file = &preparation->file;
    file->resumed = true;
    return preparation->stripes
               ? stripes_resume(preparation->stripes, found, &file->offset, &file->line, error)
               : STATUS_END;
}
