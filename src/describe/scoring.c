#include "describe/scoring.h"

#include "describe/preamble.h"

/* What one column is worth, by whether its values are whole as they stand, or mere lines. */
static const double ONE_WHOLE_COLUMN = 0.88, ONE_COLUMN = 0.6;
/* Below this, a delimiter is common in values too, and needs typed columns to win. */
static const double STRONG_PRIOR = 0.9;
/* The weight of a row in a title or a footer. */
static const double MARGIN = 0.1;
enum { FOOTER_LIMIT = 10 };

struct delimiter reading_delimiter(const struct reading *reading)
{
    struct delimiter delimiter = {{(char)reading->format.delimiter}};
    if (*reading->file_delimiter)
        memcpy(delimiter.text, reading->file_delimiter, sizeof delimiter.text);
    return delimiter;
}

uint8_t reading_own_delimiter(const struct reading *reading)
{
    struct delimiter delimiter = reading_delimiter(reading);
    return delimiter.text[1] || (uint8_t)*delimiter.text >= 0x80 ? 0 : (uint8_t)*delimiter.text;
}

void reading_rewrite(const struct reading *reading, struct span text, struct buffer *out)
{
    struct field_rewriting rewriting = {&reading->format, span_of(reading->file_delimiter), true};
    uint8_t *room = allocated(buffer_reserve(out, fields_rewritten_limit(text.size)));
    buffer_commit(out, fields_rewrite(&rewriting, text, true, room).made);
}

static size_t usual_width(struct row_list list)
{
    size_t tally[COLUMN_LIMIT + 2] = {0}, best = 1;
    for (const struct sampled_row *row = list.rows; row < list.rows + list.count; row++)
        tally[size_min(row->width, COLUMN_LIMIT + 1)] +=
            !row->has_stray_quote && row->width > 1 && !span_starts_with(row->text, "# ");
    for (size_t width = 2; width < COUNT_OF(tally); width++)
        if (tally[width] >= size_max(tally[best], 1))
            best = width;
    return best;
}

/* The quotes that enclose fields, and would stay in their values. Single ones, and any in a dump,
 * are data unless most rows have them. */
static unsigned find_left_quotes(const struct reading *reading, struct row_list list)
{
    size_t doubles = 0, singles = 0;
    for (size_t i = 0; i < list.count; i++) {
        doubles += (list.rows[i].quotes & DOUBLE_QUOTES) != 0;
        singles += (list.rows[i].quotes & SINGLE_QUOTES) != 0;
    }
    uint8_t quote = reading->format.csv ? reading->format.quote : 0;
    return (quote != '"' && (!reading->is_dump || doubles * 2 > list.count) ? DOUBLE_QUOTES : 0U) |
           (quote != '\'' && singles > 1 && singles * 2 > list.count ? SINGLE_QUOTES : 0U);
}

static bool has_escaped_line_end(const struct row_format *format, struct span text)
{
    return format->csv && format->escape != format->quote &&
           (memmem(text.data, text.size, "\\\n", 2) || memmem(text.data, text.size, "\\\r", 2));
}

static double credit_of(const struct reading *reading, const struct sampled_row *row,
                        const struct sampled_row *first, unsigned left_quotes)
{
    if (row->has_stray_quote || (row->width == 1 && reading->width > 1))
        return 0;
    bool is_changed =
        (row->quotes & left_quotes) || row_has_other_end(row, first) ||
        (!*reading->file_delimiter && has_escaped_line_end(&reading->format, row->text));
    return (size_min(row->width, COLUMN_LIMIT + 1) == reading->width ? 1 : 0.5) *
           (is_changed ? 0.5 : 1);
}

/* The fraction of rows that would load as they were written. */
static double regularity(const struct reading *reading, struct row_list list,
                         struct preamble preamble)
{
    size_t end = list.count;
    while (end > preamble.size + 1 && end + FOOTER_LIMIT > list.count &&
           list.rows[end - 1].width < size_min(reading->width, 2))
        end--;
    unsigned left_quotes = find_left_quotes(reading, list);
    double credit = 0, weight = 1e-9;
    for (size_t i = 0; i < list.count; i++) {
        const struct sampled_row *row = &list.rows[i];
        bool is_header = preamble.size > preamble.title && i == preamble.names;
        bool is_margin = !is_header && (i < preamble.size || i >= end);
        if (row->width == 0)
            continue;
        weight += is_margin ? MARGIN : 1;
        credit += is_margin ? 0
                            : credit_of(reading, row, is_header ? row : &list.rows[preamble.size],
                                        left_quotes);
    }
    return credit / weight;
}

static double quality(const struct reading *reading, const struct grid *grid, size_t first)
{
    static const double STRONG[] = {
        [CELL_EMPTY] = 0.8, [CELL_MISSING] = 0.95, [CELL_DASHES] = 0.9,
        [CELL_NUMERIC] = 1, [CELL_TEXT] = 0.9,     [CELL_SUSPECT] = 0.5};
    static const double WEAK[] = {[CELL_EMPTY] = 0,   [CELL_MISSING] = 0.95, [CELL_DASHES] = 0.6,
                                  [CELL_NUMERIC] = 1, [CELL_TEXT] = 0.6,     [CELL_SUSPECT] = 0.2};
    const double *worth = reading->prior >= STRONG_PRIOR || reading->width == 1 ? STRONG : WEAK;
    double sum = 0, count = 1e-9;
    for (size_t row = first; row < grid->count; row++) {
        for (size_t i = 0; i < size_min(grid->rows[row].width, grid->width); i++) {
            sum += worth[grid_cell(grid, row, i)->class];
            count++;
        }
    }
    return sum / count;
}

/* A header should have a clean name for each column. */
static double header_factor(const struct reading *reading, const struct grid *grid, size_t row)
{
    size_t poor = 0, gaps = 0;
    for (size_t i = 0; i < grid->width; i++) {
        enum cell_class class = grid_cell(grid, row, i)->class;
        poor += class == CELL_EMPTY ? 0 : gaps + (class == CELL_SUSPECT);
        gaps = class == CELL_EMPTY && i > 0 ? gaps + 1 : 0;
    }
    return (grid->rows[row].width == reading->width ? 1 : 0.85) *
           (1 - 0.4 * (double)poor / (double)grid->width);
}

static double prior_of_one_column(const struct reading *reading, const struct grid *grid,
                                  size_t first)
{
    size_t whole = 0, count = 0;
    for (size_t row = first; row < grid->count; row++) {
        count += grid->rows[row].width > 0;
        whole += (reading->format.csv && !*reading->file_delimiter && grid->rows[row].quotes &&
                  !grid->rows[row].has_stray_quote) ||
                 kinds_of_row(&reading->format, &grid->rows[row]) != 0;
    }
    return whole * 10 >= count * 9 ? ONE_WHOLE_COLUMN : ONE_COLUMN;
}

void reading_score(struct reading *reading, struct span text, bool is_cut)
{
    struct buffer rewritten = {0};
    if (*reading->file_delimiter)
        reading_rewrite(reading, text, &rewritten);
    struct row_list all =
        rows_split(&reading->format, *reading->file_delimiter ? buffer_span(&rewritten) : text, 1);
    all.count -= is_cut && all.count > 1;
    reading->width = usual_width(all);
    size_t comments = preamble_count_comments(all, reading->width);
    struct row_list list = {all.rows + comments, all.count - comments};
    struct grid grid = grid_of(&reading->format, reading_own_delimiter(reading), list);
    struct preamble preamble =
        preamble_find(&grid, (struct preamble_hints){.width = reading->width});
    size_t first = preamble.size < grid.count ? preamble.size : preamble.title;
    reading->score =
        regularity(reading, list, preamble) * quality(reading, &grid, first) *
        (reading->width > 1 ? reading->prior : prior_of_one_column(reading, &grid, first));
    if (preamble.size > preamble.title)
        reading->score *= header_factor(reading, &grid, preamble.names);
    free(grid.cells);
    free(all.rows);
    buffer_free(&rewritten);
}
