#include "describe/scoring.h"

#include "describe/known_table.h"
#include "describe/preamble.h"
#include "rows/traits.h"

/* What one column is worth, by whether its values are whole as they stand, or mere lines. */
static const double ONE_WHOLE_COLUMN = 0.88, ONE_COLUMN = 0.6;
/* The weight of a row in a title or a footer. */
static const double MARGIN = 0.1;
enum { FOOTER_LIMIT = 10 };

static size_t usual_width(struct row_list list)
{
    size_t tally[COLUMN_LIMIT + 2] = {0}, best = 1;
    bool has_comments = false; /* which they are only beside other rows */
    for (size_t i = 0; i < list.count && !has_comments; i++)
        has_comments = !span_starts_with(list.rows[i].text, "# ");
    for (const struct sampled_row *row = list.rows; row < list.rows + list.count; row++)
        tally[size_min(row->width, COLUMN_LIMIT + 1)] +=
            !row->has_stray_quote && row->width > 1 &&
            !(has_comments && span_starts_with(row->text, "# "));
    for (size_t width = 2; width < COUNT_OF(tally); width++)
        if (tally[width] >= size_max(tally[best], 1))
            best = width;
    return best;
}

/* The quotes that enclose fields, and would stay in their values. Single ones, and any in a dump
 * that has not the delimiter of a CSV, are data unless most rows have them. */
static unsigned find_left_quotes(const struct dialect *dialect, struct row_list list)
{
    size_t doubles = 0, singles = 0;
    for (size_t i = 0; i < list.count; i++) {
        doubles += (list.rows[i].quotes & DOUBLE_QUOTES) != 0;
        singles += (list.rows[i].quotes & SINGLE_QUOTES) != 0;
    }
    uint8_t quote = dialect->format.csv ? dialect->format.quote : 0;
    bool may_be_data = dialect->is_dump && !dialect_is_usually_csv(dialect);
    unsigned left = 0;
    if (quote != '"' && (!may_be_data || doubles * 2 > list.count))
        left |= DOUBLE_QUOTES;
    if (quote != '\'' && singles > 1 && singles * 2 > list.count)
        left |= SINGLE_QUOTES;
    return left;
}

static bool has_escaped_line_end(const struct row_format *format, const struct sampled_row *row)
{
    return format->csv && format->escape != format->quote &&
           traits_of_row(format, row, FIELD_ESCAPED_LINE_END);
}

/* Of the rows so far, how many would load as they were written. */
struct regularity {
    double credit, weight;
};

/* `first` is the first row of its file's data. */
static void count_row(struct dialect *dialect, struct regularity *regularity,
                      const struct sampled_row *row, const struct sampled_row *first)
{
    bool is_misfit = size_min(row->width, COLUMN_LIMIT + 1) != dialect->width;
    bool has_bad_end = row_has_other_end(row, first) ||
                       (!*dialect->file_delimiter && has_escaped_line_end(&dialect->format, row));
    double credit = 1;
    if (is_misfit)
        credit /= 2;
    if (has_bad_end || (row->quotes & dialect->left_quotes))
        credit /= 2;
    if (row->has_stray_quote || (row->width == 1 && dialect->width > 1))
        credit = 0;
    regularity->credit += credit;
    regularity->weight += 1;
    dialect->faults += is_misfit || has_bad_end || row->has_stray_quote;
    dialect->quotes |= row->quotes;
}

static void count_first_rows(struct dialect *dialect, struct regularity *regularity,
                             struct row_list list, struct preamble preamble)
{
    size_t end = list.count;
    while (end > preamble.size + 1 && end + FOOTER_LIMIT > list.count &&
           list.rows[end - 1].width < size_min(dialect->width, 2))
        end--;
    dialect->left_quotes = find_left_quotes(dialect, list);
    for (size_t i = 0; i < list.count; i++) {
        const struct sampled_row *row = &list.rows[i];
        bool is_header = preamble.size > preamble.title && i == preamble.names;
        if (row->width == 0)
            continue;
        if (is_header)
            count_row(dialect, regularity, row, row);
        else if (i >= preamble.size && i < end)
            count_row(dialect, regularity, row, &list.rows[preamble.size]);
        else
            regularity->weight += MARGIN;
        /* It may as well be a row that has swallowed the rest. */
        dialect->faults += i >= end && row->has_stray_quote;
    }
}

/* `rewritten` may get the rows' text. */
static struct row_list split(struct dialect *dialect, struct trial_text text,
                             struct buffer *rewritten)
{
    if (*dialect->file_delimiter) {
        dialect->false_quotes += dialect_rewrite(dialect, text.text, text.is_cut, rewritten);
        text.text = buffer_span(rewritten);
    }
    return rows_split(&dialect->format, text.text, 1, text.is_cut);
}

/* `first` is the first row of data that has been seen; the server gives all files its line end. */
static void count_further_rows(struct dialect *dialect, struct regularity *regularity,
                               struct trial_text text, const struct sampled_row *first)
{
    struct buffer rewritten = {0};
    struct row_list list = split(dialect, text, &rewritten);
    for (size_t i = 0; i < list.count; i++)
        if (list.rows[i].width > 0)
            count_row(dialect, regularity, &list.rows[i], first ? first : &list.rows[i]);
    free(list.rows);
    buffer_free(&rewritten);
}

static enum table_fit fit_table(const struct dialect *dialect, const struct trial *trial,
                                struct row_list list, size_t first)
{
    const struct hints *hints = trial->hints;
    struct comparison comparison = {&hints->table, &dialect->format, trial->charset};
    size_t end = size_min(list.count, TITLE_LIMIT);
    for (size_t i = 0; i < end && hints->chosen.header != SWITCH_OFF; i++)
        if (list.rows[i].width == dialect->width &&
            known_table_count_names(comparison, &list.rows[i]) >= size_min(i + 1, 2))
            return FIT_NAMES;
    size_t rows = 0, fitting = 0;
    for (size_t i = first; i < end; i++) {
        if (list.rows[i].width == 0 && dialect->width > 1)
            continue;
        rows++;
        fitting += known_table_fits(comparison, NULL, &list.rows[i]);
    }
    if (fitting * 2 <= rows || dialect->prior < STRONG_PRIOR)
        return FIT_NONE;
    /* A comma may be a decimal one, so it proves less than a tab. */
    bool is_own = dialect_own_delimiter(dialect) == (dialect->format.csv ? ',' : '\t');
    if (trial->is_stated && is_own && (!dialect->format.csv || dialect->width == 1))
        return FIT_STATED;
    return dialect->width > 1 ? FIT_WIDTH : FIT_NONE;
}

/* Then another delimiter is the true one, and the width fits by chance. */
static bool is_mostly_suspect(const struct grid *grid, size_t first)
{
    size_t suspect = 0;
    for (size_t row = first; row < grid->count; row++) {
        size_t i = 0;
        while (i < grid->width && grid_cell(grid, row, i)->class != CELL_SUSPECT)
            i++;
        suspect += i < grid->width;
    }
    return suspect * 2 > grid->count - first;
}

static bool quotes_every_name(struct row_list list, struct preamble preamble)
{
    if (preamble.size == preamble.title || preamble.size >= list.count)
        return false;
    unsigned header = list.rows[preamble.names].quotes;
    unsigned data = list.rows[preamble.size].quotes;
    bool has_bare_values = data == 0 || (data & BARE_VALUES);
    return (header & (SINGLE_QUOTES | DOUBLE_QUOTES)) && !(header & BARE_VALUES) && has_bare_values;
}

static double quality(const struct dialect *dialect, const struct grid *grid, size_t first)
{
    static const double STRONG[] = {
        [CELL_EMPTY] = 0.8, [CELL_MISSING] = 0.95, [CELL_DASHES] = 0.9,
        [CELL_NUMERIC] = 1, [CELL_TEXT] = 0.9,     [CELL_SUSPECT] = 0.5};
    static const double WEAK[] = {[CELL_EMPTY] = 0,   [CELL_MISSING] = 0.95, [CELL_DASHES] = 0.6,
                                  [CELL_NUMERIC] = 1, [CELL_TEXT] = 0.6,     [CELL_SUSPECT] = 0.2};
    const double *worth = dialect->prior >= STRONG_PRIOR || dialect->width == 1 ? STRONG : WEAK;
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
static double header_factor(const struct dialect *dialect, const struct grid *grid, size_t row)
{
    size_t poor = 0, gaps = 0;
    for (size_t i = 0; i < grid->width; i++) {
        enum cell_class class = grid_cell(grid, row, i)->class;
        poor += class == CELL_EMPTY ? 0 : gaps + (class == CELL_SUSPECT);
        gaps = class == CELL_EMPTY && i > 0 ? gaps + 1 : 0;
    }
    return (grid->rows[row].width == dialect->width ? 1 : 0.85) *
           (1 - 0.4 * (double)poor / (double)grid->width);
}

static double prior_of_one_column(const struct dialect *dialect, const struct grid *grid,
                                  size_t first)
{
    size_t whole = 0, count = 0;
    for (size_t row = first; row < grid->count; row++) {
        count += grid->rows[row].width > 0;
        whole += (dialect->format.csv && !*dialect->file_delimiter &&
                  (grid->rows[row].quotes & (SINGLE_QUOTES | DOUBLE_QUOTES)) &&
                  !grid->rows[row].has_stray_quote) ||
                 kinds_of_row(&dialect->format, &grid->rows[row]) != 0;
    }
    return whole * 10 >= count * 9 ? ONE_WHOLE_COLUMN : ONE_COLUMN;
}

/* In so many rows that it is no chance. */
static bool quotes_every_text(const struct row_format *format, const struct grid *grid)
{
    const size_t enough_rows = 20;
    struct span fields[COLUMN_LIMIT];
    if (grid->count < enough_rows || !format->csv)
        return false;
    for (size_t row = 0; row < grid->count; row++) {
        size_t count = row_fields(format, &grid->rows[row], fields, grid->width);
        for (size_t i = 0; i < count; i++)
            if (cell_is_text(grid_cell(grid, row, i)) && *fields[i].data != format->quote)
                return false;
    }
    return true;
}

void dialect_score(struct dialect *dialect, const struct trial *trial)
{
    struct buffer rewritten = {0};
    dialect->faults = 0;
    dialect->false_quotes = 0;
    dialect->quotes = 0;
    struct row_list all = split(dialect, *trial->texts, &rewritten);
    dialect->width = usual_width(all);
    size_t comments = preamble_count_comments(all, dialect->width);
    struct row_list list = {all.rows + comments, all.count - comments};
    struct grid grid = grid_of(&dialect->format, dialect_own_delimiter(dialect), list);
    struct preamble preamble =
        preamble_find(&grid, (struct preamble_hints){.width = dialect->width});
    size_t first = preamble.size < grid.count ? preamble.size : preamble.title;
    struct regularity regularity = {.weight = 1e-9};
    count_first_rows(dialect, &regularity, list, preamble);
    for (size_t i = 1; i < trial->text_count; i++)
        count_further_rows(dialect, &regularity, trial->texts[i],
                           first < list.count ? &list.rows[first] : NULL);
    double prior = dialect->width > 1 ? dialect->prior : prior_of_one_column(dialect, &grid, first);
    dialect->score = regularity.credit / regularity.weight * quality(dialect, &grid, first) * prior;
    if (preamble.size > preamble.title)
        dialect->score *= header_factor(dialect, &grid, preamble.names);
    dialect->quotes_all_text =
        quotes_every_name(list, preamble) || quotes_every_text(&dialect->format, &grid);
    dialect->fit = fit_table(dialect, trial, all, comments + first);
    if (dialect->fit == FIT_WIDTH && is_mostly_suspect(&grid, first))
        dialect->fit = FIT_NONE;
    free(grid.cells);
    free(all.rows);
    buffer_free(&rewritten);
}
