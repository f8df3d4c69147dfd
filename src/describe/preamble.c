#include "describe/preamble.h"

enum { FOOTER_ROOM = 3 };

struct survey {
    const struct grid *grid;
    size_t width;
    size_t usual_filled, numeric_count;
    bool is_numeric[COLUMN_LIMIT];
    size_t last_text[COLUMN_LIMIT]; /* the last row with text in that column, but for a footer */
};

/* A row against the numeric columns. */
struct look {
    size_t filled, missing, suspect, dashes, fitting, unfitting;
    size_t last_unfitting; /* of those, the ones that no later row has */
};

static size_t count_filled(const struct grid *grid, size_t row)
{
    size_t filled = 0;
    for (size_t i = 0; i < grid->width; i++)
        filled += grid_cell(grid, row, i)->class != CELL_EMPTY;
    return filled;
}

static bool is_in_table(const struct survey *survey, size_t row)
{
    return survey->grid->rows[row].width >= size_min(survey->width, 2);
}

/* The mean, rounded up. */
static size_t count_usual_filled(const struct survey *survey, size_t first, size_t end)
{
    size_t filled = 0, rows = 0;
    for (size_t row = first; row < end; row++) {
        size_t count = is_in_table(survey, row) ? count_filled(survey->grid, row) : 0;
        filled += count;
        rows += count > 0;
    }
    return rows > 0 ? (filled + rows - 1) / rows : survey->width;
}

/* By the later rows, which are least likely to be a title. */
static void survey_columns(struct survey *survey)
{
    const struct grid *grid = survey->grid;
    size_t end = grid->count;
    while (end > 1 && count_filled(grid, end - 1) <= (size_t)(survey->width > 2))
        end--;
    size_t first = size_min(size_max(end / 2, 1), TITLE_LIMIT);
    survey->usual_filled = count_usual_filled(survey, first, end);
    for (size_t i = 0; i < grid->width; i++) {
        size_t numeric = 0, text = 0;
        for (size_t row = 0; row < end; row++) {
            const struct cell *cell = grid_cell(grid, row, i);
            bool counts = is_in_table(survey, row);
            numeric += counts && row >= first && cell->class == CELL_NUMERIC;
            text += counts && row >= first && cell_is_text(cell);
            if (counts && cell_is_text(cell) && (row + FOOTER_ROOM < end || row <= first))
                survey->last_text[i] = row;
        }
        survey->numeric_count += survey->is_numeric[i] = numeric > 0 && numeric >= text;
    }
}

static struct look look_at(const struct survey *survey, size_t row)
{
    struct look look = {.filled = count_filled(survey->grid, row)};
    for (size_t i = 0; i < survey->grid->width; i++) {
        const struct cell *cell = grid_cell(survey->grid, row, i);
        bool unfits = survey->is_numeric[i] && cell_is_text(cell);
        look.missing += cell->class == CELL_MISSING;
        look.suspect += cell->class == CELL_SUSPECT;
        look.dashes += cell->class == CELL_DASHES;
        look.fitting += survey->is_numeric[i] && cell->class == CELL_NUMERIC;
        look.unfitting += unfits;
        look.last_unfitting += unfits && survey->last_text[i] <= row;
    }
    return look;
}

static bool is_title(const struct survey *survey, size_t row)
{
    struct look look = look_at(survey, row);
    return look.dashes == look.filled || !is_in_table(survey, row) ||
           look.filled * 2 <= survey->usual_filled;
}

/* Years, or after an empty cell the numbers that pandas gives to columns without names. */
static bool counts_columns(const struct grid *grid, size_t row)
{
    size_t run = 0, last = size_max(size_min(grid->rows[row].width, grid->width), 1) - 1;
    while (run < last && grid_cell(grid, row, last - run - 1)->number >= 0 &&
           grid_cell(grid, row, last - run - 1)->number + 1 ==
               grid_cell(grid, row, last - run)->number)
        run++;
    long first = grid_cell(grid, row, last - run)->number;
    return run > 0 && run < last &&
           ((first >= 1800 && first <= 2100) ||
            (first == 0 && grid_cell(grid, row, 0)->class == CELL_EMPTY));
}

/* In a column of text: above 0 if a cell is unlike those below it, and below 0 if it is like them.
 */
static int judge_text(const struct survey *survey, size_t top, size_t column)
{
    const struct cell *cell = grid_cell(survey->grid, top, column);
    unsigned shared = ~0U;
    size_t count = 0, length = 0;
    for (size_t row = top + 1; row < survey->grid->count; row++) {
        const struct cell *other = grid_cell(survey->grid, row, column);
        if (!cell_is_text(other) || !is_in_table(survey, row))
            continue;
        if (other->hash == cell->hash)
            return -1;
        length = count++ == 0 || other->length == length ? other->length : SIZE_MAX;
        shared &= other->shape;
    }
    bool has_one_length = count >= 4 && length != SIZE_MAX;
    if (count < 2)
        return 0;
    if ((shared & ~cell->shape) || (has_one_length && cell->length != length))
        return 1;
    return -(has_one_length || shared >= SHAPE_DIGIT);
}

/* Above 0 for a header. */
static int count_votes(const struct survey *survey, size_t row)
{
    const struct grid *grid = survey->grid;
    struct look look = look_at(survey, row);
    if (row + 1 < grid->count && counts_columns(grid, row) && !counts_columns(grid, row + 1))
        return 1;
    int votes = (int)(look.unfitting + look.last_unfitting) - 2 * (int)look.fitting;
    for (size_t i = 0; i < size_min(grid->rows[row].width, grid->width); i++) {
        const struct cell *cell = grid_cell(grid, row, i);
        if (cell->class == CELL_MISSING)
            votes--;
        else if (!survey->is_numeric[i] && cell->class != CELL_EMPTY)
            votes += judge_text(survey, row, i);
    }
    return votes;
}

/* Dashes, or units or names that no row of data has the like of. */
static bool continues_header(const struct survey *survey, size_t row, struct look look)
{
    size_t unfitting = look.last_unfitting;
    bool is_indented = grid_cell(survey->grid, row, 0)->class == CELL_EMPTY;
    if (look.fitting > 0 || look.filled == 0)
        return false;
    return look.dashes * 2 >= look.filled || unfitting == look.filled ||
           (unfitting > 1 && (is_indented || unfitting * 2 > survey->numeric_count));
}

static size_t find_header_end(const struct survey *survey, size_t first)
{
    size_t last = first, limit = size_min(survey->grid->count, first + TITLE_LIMIT);
    for (size_t row = first + 1; row + 1 < limit; row++) {
        struct look look = look_at(survey, row);
        if (continues_header(survey, row, look))
            last = row;
        else if (look.filled > 0 && (look.fitting >= look.unfitting || survey->numeric_count == 0))
            break;
    }
    return last;
}

/* Of a few rows the first has the names, and of many the last, after a title of keys and values. */
static size_t find_names(const struct survey *survey, size_t first, size_t last)
{
    size_t best = first;
    for (size_t row = first + 1; row <= last; row++) {
        struct look look = look_at(survey, row);
        if (look.dashes == 0 && look.filled + (last - first > 2) > count_filled(survey->grid, best))
            best = row;
    }
    return best;
}

static bool is_surely_header(const struct survey *survey, size_t row)
{
    struct look look = look_at(survey, row);
    return look.unfitting > 0 && look.fitting == 0 && count_votes(survey, row) > 1;
}

/* A row with values that fit is a title only above a sure header. */
static size_t find_first_row(const struct survey *survey)
{
    size_t first = 0, limit = size_min(survey->grid->count, TITLE_LIMIT), fitting = SIZE_MAX;
    for (; first < limit && is_title(survey, first); first++)
        if (is_in_table(survey, first) && look_at(survey, first).fitting > 0)
            fitting = size_min(fitting, first);
    if (first == limit)
        return 0;
    return is_surely_header(survey, first) ? first : size_min(first, fitting);
}

static bool is_likely_header(const struct survey *survey, size_t row)
{
    struct look look = look_at(survey, row);
    int votes = count_votes(survey, row);
    bool is_text = look.fitting == 0 && (survey->numeric_count == 0 || look.unfitting > 0 ||
                                         grid_cell(survey->grid, row, 0)->class == CELL_EMPTY);
    return votes > 0 || (votes == 0 && is_text && look.filled > 1 && look.suspect == 0);
}

/* Without a header to end it, only what cannot be a row is a title. */
static struct preamble without_header(const struct survey *survey, size_t first)
{
    size_t title = 0;
    while (title < first && (!is_in_table(survey, title) || count_filled(survey->grid, title) == 0))
        title++;
    struct look look = look_at(survey, first);
    return (struct preamble){title, title, title,
                             .is_sure = title == first && look.unfitting + look.missing == 0 &&
                                        look.fitting > 0 && !counts_columns(survey->grid, first)};
}

struct preamble preamble_find(const struct grid *grid, struct preamble_hints hints)
{
    struct survey survey = {grid, .width = hints.width};
    if (grid->count == 0)
        return (struct preamble){0};
    survey_columns(&survey);
    size_t first = hints.has_no_title ? 0 : find_first_row(&survey);
    while (first + 1 < grid->count && grid->rows[first].width == 0)
        first++;
    struct preamble preamble;
    if (hints.header == SWITCH_UNSET ? is_likely_header(&survey, first)
                                     : hints.header == SWITCH_ON) {
        size_t last = hints.has_no_title ? first : find_header_end(&survey, first);
        preamble = (struct preamble){first, find_names(&survey, first, last), last + 1,
                                     .is_sure = is_surely_header(&survey, first)};
    } else {
        preamble = without_header(&survey, first);
    }
    preamble.counts_columns = counts_columns(grid, first);
    preamble.is_sure |= hints.header != SWITCH_UNSET;
    return preamble;
}

size_t preamble_count_comments(struct row_list list, size_t width)
{
    size_t count = 0, comments = 0;
    for (; count < list.count; count++) {
        const struct sampled_row *row = &list.rows[count];
        bool is_comment = span_starts_with(row->text, "#") &&
                          (row->width != width || span_starts_with(row->text, "# ") ||
                           span_starts_with(row->text, "##"));
        if (!is_comment && row->width > 0)
            break;
        comments = is_comment ? count + 1 : comments;
    }
    if (count == list.count)
        return 0;
    return comments - (comments > 0 && width > 1 && list.rows[comments - 1].width == width);
}
