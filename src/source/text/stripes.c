#include "source/text/stripes.h"

#include "base/system.h"
#include "rows/blanks.h"
#include "rows/end_marker.h"
#include "rows/header.h"
#include "source/file.h"

struct stripes {
    struct source source;
    struct stripe_plan plan; /* its offset and line follow the end of what is shown */
    enum { PHASE_HEADER, PHASE_OWN, PHASE_GAP, PHASE_ENDED, PHASE_TOO_LONG } phase;
    uint64_t last_start;  /* no stripe begins after this offset */
    size_t shown;         /* of the inner source's bytes at hand */
    struct row_scan scan; /* through the row after those */
};

/* The start of our first stripe that does not end before the offset. */
static uint64_t next_own(const struct stripes *stripes)
{
    const struct stripe_plan *plan = &stripes->plan;
    if (plan->count == 0)
        return UINT64_MAX;
    uint64_t stripe = size_min(plan->offset, stripes->last_start) / STRIPE_SIZE;
    stripe += (plan->first_stripe + plan->count - stripe % plan->count) % plan->count;
    return stripe * STRIPE_SIZE <= stripes->last_start ? stripe * STRIPE_SIZE : UINT64_MAX;
}

static void choose_phase(struct stripes *stripes)
{
    stripes->phase = next_own(stripes) <= stripes->plan.offset ? PHASE_OWN : PHASE_GAP;
}

/* The empty lines after a final end marker go to the server that has the marker, since only that
 * one can tell that they are no rows. */
static enum status find_last_start(struct stripes *stripes, struct error *error)
{
    const struct source *file = stripes->source.inner;
    uint8_t tail[4 * KIB];
    stripes->last_start = UINT64_MAX;
    if (stripes->plan.count == 0 || !stripes->plan.drops_end_marker ||
        file_source_size(file) < STRIPE_SIZE)
        return STATUS_OK;
    uint64_t offset = file_source_size(file) - sizeof tail;
    if (!system_read_at(file_source_descriptor(file), tail, sizeof tail, offset))
        return error_set(error, "cannot read %s: %s", file->name, strerror(errno));
    size_t marker = end_marker_at_end((struct span){tail, sizeof tail});
    if (marker != SIZE_MAX)
        stripes->last_start = offset + marker;
    return STATUS_OK;
}

/* Passes whole rows at hand, up to the first that ends at the boundary or beyond. Returns their
 * size. */
static size_t pass_rows(struct stripes *stripes, uint64_t boundary)
{
    struct stripe_plan *plan = &stripes->plan;
    struct row_scan *scan = &stripes->scan;
    const uint8_t *data = stripes->source.inner->data + stripes->shown;
    size_t size = stripes->source.inner->size - stripes->shown;
    uint64_t before = boundary > plan->offset ? boundary - plan->offset - 1 : 0;
    if (scan->position < before)
        rows_scan(&plan->format, data, before < size ? (size_t)before : size, scan);
    if (scan->position >= before)
        rows_scan_until(&plan->format, data, size, scan->rows + 1, scan);
    size = scan->row_end;
    plan->offset += size;
    plan->line += plan->line > 0 ? scan->row_lines : 0;
    if (size > 0)
        *scan = (struct row_scan){0};
    return size;
}

static bool precedes_header(const struct stripe_plan *plan, const uint8_t *row, size_t size,
                            bool is_first)
{
    size_t text = size - plan->format.terminator_size;
    text -= text > 0 && row[text - 1] == '\r';
    return (plan->skips_blanks && blank_size(&plan->format, row, size) > 0) ||
           (plan->skips_hint && is_first && header_is_excel_hint(row, text));
}

/* Shows an unterminated last row, and one that is too long, for the cutter to name the cause. */
static enum status read_on(struct stripes *stripes, struct error *error)
{
    struct source *inner = stripes->source.inner;
    bool too_long = inner->size - stripes->shown > stripes->plan.row_limit + 2;
    enum status status = too_long ? STATUS_END : source_more(inner, error);
    if (status != STATUS_END)
        return status;
    stripes->phase = too_long ? PHASE_TOO_LONG : PHASE_ENDED;
    stripes->shown = inner->size;
    return STATUS_OK;
}

static enum status show_rows(struct stripes *stripes, struct error *error)
{
    const struct stripe_plan *plan = &stripes->plan;
    bool in_header = stripes->phase == PHASE_HEADER, is_first = plan->line == 1;
    const uint8_t *row = stripes->source.inner->data + stripes->shown;
    size_t size = pass_rows(stripes, in_header ? 0 : next_own(stripes) + STRIPE_SIZE);
    if (size == 0)
        return read_on(stripes, error);
    stripes->shown += size;
    if (!in_header || !precedes_header(plan, row, size, is_first))
        choose_phase(stripes);
    return STATUS_OK;
}

static void drop_consumed(struct stripes *stripes)
{
    source_consume(stripes->source.inner, stripes->shown - stripes->source.size);
    stripes->shown = stripes->source.size;
}

static enum status stripes_more(struct source *source, struct error *error)
{
    struct stripes *stripes = (struct stripes *)source;
    if (stripes->phase == PHASE_TOO_LONG)
        return source_refuse_long_row(source->name, stripes->plan.offset, stripes->plan.row_limit,
                                      error);
    if (stripes->phase > PHASE_OWN)
        return STATUS_END;
    drop_consumed(stripes);
    enum status status = show_rows(stripes, error);
    source->data = source->inner->data;
    source->size = stripes->shown;
    return status;
}

/* In TEXT, the first terminator that is met is sure to end a row. */
static void jump(struct stripes *stripes, uint64_t boundary)
{
    struct stripe_plan *plan = &stripes->plan;
    uint64_t landing = boundary - plan->format.terminator_size;
    if (!plan->may_jump || plan->format.csv || !rows_have_physical_lines(&plan->format) ||
        plan->offset + stripes->source.inner->size >= landing)
        return;
    file_source_skip_to(stripes->source.inner, landing);
    plan->offset = landing;
    plan->line = 0;
    stripes->scan = (struct row_scan){0};
}

bool stripes_are_at_gap(const struct source *source)
{
    const struct stripes *stripes = (const struct stripes *)source;
    return stripes->phase == PHASE_GAP && stripes->plan.count > 0 &&
           stripes->plan.offset < file_source_size(source->inner);
}

enum status stripes_resume(struct source *source, bool *found, uint64_t *offset, uint64_t *line,
                           struct error *error)
{
    struct stripes *stripes = (struct stripes *)source;
    struct source *file = source->inner;
    if (stripes->phase != PHASE_GAP || stripes->plan.count == 0)
        return STATUS_END;
    uint64_t boundary = next_own(stripes);
    if (boundary >= file_source_size(file))
        return file_source_verify(file, error);
    drop_consumed(stripes);
    jump(stripes, boundary);
    size_t size = pass_rows(stripes, boundary);
    if (size == 0)
        return file->size > PASSED_ROW_LIMIT
                   ? source_refuse_long_row(source->name, stripes->plan.offset, PASSED_ROW_LIMIT,
                                            error)
                   : source_more(file, error);
    source_consume(file, size);
    choose_phase(stripes);
    *found = stripes->phase == PHASE_OWN;
    *offset = stripes->plan.offset;
    *line = stripes->plan.line;
    return STATUS_OK;
}

struct source *stripes_open(struct source *inner, const struct stripe_plan *plan,
                            struct error *error)
{
    static const struct source_methods METHODS = {stripes_more, NULL};
    struct stripes *stripes = source_create_filter(sizeof *stripes, &METHODS, inner, error);
    if (!stripes)
        return NULL;
    stripes->plan = *plan;
    if (find_last_start(stripes, error) != STATUS_OK) {
        source_close(&stripes->source);
        return NULL;
    }
    if (!plan->header_row)
        choose_phase(stripes);
    return &stripes->source;
}
