#include "describe/layout.h"

#include "describe/known_table.h"
#include "describe/preamble.h"
#include "rows/header.h"
#include "rows/kinds.h"
#include "rows/title.h"
#include "rows/traits.h"

/* Rows of nothing but delimiters do not count. */
enum { FOOTER_LIMIT = 10, QUOTED_LIMIT = 6 };

struct file_layout {
    struct row_list start, end; /* `end` has no rows if `start` reaches the end of the file */
    struct preamble preamble;
    bool has_tables_names; /* in its header, and so has no doubt about what is above that */
    bool has_hint;         /* its first line is Excel's `sep=` */
    size_t footer, blanks; /* blank lines count in the title, but not in the footer */
};

struct row_look {
    size_t filled, typed;
    unsigned first_kinds;
    bool first_filled, sums_up, is_total;
};

static struct row_look look_at(const struct row_format *format, const struct sampled_row *row)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t count = row_fields(format, row, fields, COLUMN_LIMIT);
    struct row_look look = {.sums_up = field_starts_footer(*fields),
                            .is_total = field_is_total(*fields)};
    for (size_t i = 0; i < count; i++) {
        const char *text = field_text(format, fields[i], &scratch);
        unsigned kinds = kinds_of(text);
        look.filled += *text != '\0';
        look.typed += kinds != 0;
        if (i == 0) {
            look.first_filled = *text != '\0';
            look.first_kinds = kinds;
        }
    }
    buffer_free(&scratch);
    return look;
}

static struct comparison comparison_of(const struct layout_input *input)
{
    return (struct comparison){&input->hints->table, &input->dialect->format, input->charset};
}

/* In a stated format, what the table can take is data; but not with the line ends of a spreadsheet,
 * which pads its titles and footers to the full width. */
static bool trusts_table(const struct layout_input *input, const struct file_layout *layout)
{
    bool has_crlf = layout->start.count > 0 && row_ends_in_crlf(layout->start.rows);
    return input->is_stated && known_table_exists(&input->hints->table) &&
           (!has_crlf || input->dialect->width == 1);
}

static bool is_surely_data(const struct layout_input *input, const struct file_layout *layout,
                           const struct sampled_row *row)
{
    const struct sampled_row *names =
        layout->has_tables_names ? &layout->start.rows[layout->preamble.names] : NULL;
    return trusts_table(input, layout) && known_table_fits(comparison_of(input), names, row);
}

/* `usual` is what the first field of a data row could be, and `is_even` says that none is short. */
static bool is_footer(const struct dialect *dialect, const struct sampled_row *row, unsigned usual,
                      bool is_even)
{
    struct row_look look = look_at(&dialect->format, row);
    bool strange = usual != 0 && look.first_filled && !(look.first_kinds & usual);
    if (row->width != dialect->width)
        return look.filled == 0 || strange || look.sums_up ||
               (usual == 0 && is_even && row->width == 1);
    if (look.sums_up && (strange || look.filled < row->width || (look.is_total && look.typed > 0)))
        return true;
    return look.filled == 0 || (strange && look.filled == 1 && row->width > 1);
}

/* Returns how many it has removed. */
static size_t remove_blanks(struct row_list *list, size_t from)
{
    size_t kept = from, count = list->count;
    for (size_t i = from; i < count; i++)
        if (list->rows[i].width > 0)
            list->rows[kept++] = list->rows[i];
    list->count = kept;
    return count - kept;
}

static struct row_list last_rows(const struct file_layout *layout)
{
    return layout->end.count > 0 ? layout->end : layout->start;
}

static bool title_is_given(const struct hints *hints)
{
    return hints->given.skip > 0 || hints->chosen.title;
}

/* By their looks alone, among the rows after the first `passed`. */
static struct preamble find_preamble(const struct layout_input *input, struct row_list list,
                                     size_t passed, enum table_switch header)
{
    const struct dialect *dialect = input->dialect;
    struct grid grid = grid_of(&dialect->format, dialect_own_delimiter(dialect),
                               (struct row_list){list.rows + passed, list.count - passed});
    struct preamble found = preamble_find(
        &grid, (struct preamble_hints){dialect->width, header, title_is_given(input->hints)});
    free(grid.cells);
    found.title += passed;
    found.names += passed;
    found.size += passed;
    return found;
}

/* Whether a row above the table's names cannot be data. */
static bool is_title(const struct layout_input *input, const struct sampled_row *row,
                     const struct sampled_row *names)
{
    struct comparison comparison = comparison_of(input);
    size_t filled = look_at(comparison.format, row).filled;
    if (filled == 0)
        return true;
    if (known_table_fits(comparison, names, row) || known_table_fits(comparison, NULL, row) ||
        known_table_types_row(comparison, row))
        return false;
    bool is_set_apart = names[-1].width == 0;
    bool is_short = row->width < names->width && input->hints->chosen.fills_missing != SWITCH_ON;
    bool is_padded = row->width == names->width && filled * 2 <= row->width;
    return is_set_apart || is_short || is_padded;
}

/* The row that has them, if nothing above it could be data; otherwise SIZE_MAX. */
static size_t find_tables_names(const struct layout_input *input, const struct file_layout *layout)
{
    const struct sampled_row *rows = layout->start.rows;
    size_t first = layout->has_hint;
    size_t limit = title_is_given(input->hints) ? first + 1 : TITLE_LIMIT;
    for (size_t row = first; row < size_min(limit, layout->start.count); row++) {
        size_t names = known_table_count_names(comparison_of(input), &rows[row]);
        /* One word may as well be a title's, or a value. */
        bool is_one_word = rows[row].width == 1 && input->dialect->width > 1;
        if (names == 0 || is_one_word ||
            (row > first && (names < 2 || rows[row].width < input->dialect->width)))
            continue;
        for (size_t above = first; above < row; above++)
            if (!is_title(input, &rows[above], &rows[row]))
                return SIZE_MAX;
        return row;
    }
    return SIZE_MAX;
}

/* Rows of units or dashes may follow the names. */
static void adopt_tables_names(const struct layout_input *input, struct file_layout *layout,
                               size_t names)
{
    struct preamble by_looks = find_preamble(input, layout->start, names, SWITCH_ON);
    layout->preamble = (struct preamble){names, names, names + 1, .is_sure = true};
    layout->has_tables_names = true;
    for (size_t row = names + 1; row < by_looks.size && by_looks.title == names; row++) {
        const struct sampled_row *next = &layout->start.rows[row];
        if (next->width > 0 && !is_surely_data(input, layout, next)) {
            layout->preamble.size = by_looks.size;
            layout->has_tables_names = false;
            return;
        }
    }
}

static void survey_start(const struct layout_input *input, struct file_layout *layout,
                         enum table_switch header)
{
    struct row_list list = layout->start;
    if (list.count > 1 && input->hints->given.skip == 0) {
        struct span first = row_content(list.rows);
        layout->has_hint = header_is_excel_hint(first.data, first.size);
    }
    size_t names = header == SWITCH_OFF ? SIZE_MAX : find_tables_names(input, layout);
    if (names != SIZE_MAX) {
        adopt_tables_names(input, layout, names);
        return;
    }
    size_t comments =
        title_is_given(input->hints) ? 0 : preamble_count_comments(list, input->dialect->width);
    struct preamble *preamble = &layout->preamble;
    *preamble = find_preamble(input, list, size_max(comments, layout->has_hint), header);
    if (preamble->title < list.count && !preamble->is_sure && !preamble->counts_columns &&
        known_table_types_row(comparison_of(input), &list.rows[preamble->title]))
        *preamble =
            (struct preamble){preamble->title, preamble->title, preamble->title, .is_sure = true};
    bool may_be_hint = layout->has_hint && input->hints->chosen.header != SWITCH_OFF;
    if (list.count > 0 && preamble->size == preamble->title && !may_be_hint &&
        is_surely_data(input, layout, list.rows))
        *preamble = (struct preamble){.is_sure = preamble->is_sure};
}

static size_t count_footer(const struct layout_input *input, const struct file_layout *layout)
{
    const struct dialect *dialect = input->dialect;
    const struct row_format *format = &dialect->format;
    struct row_list start = layout->start, last = last_rows(layout);
    size_t first = layout->preamble.size, short_rows = 0, footer = 0, filled = 0;
    unsigned usual = kinds_of_row(format, &start.rows[first]);
    for (size_t i = first;
         i + FOOTER_LIMIT < start.count || (i < start.count / 2 + 1 && i < start.count); i++) {
        short_rows += start.rows[i].width < dialect->width;
        if (i < first + FOOTER_LIMIT && start.rows[i].text.data[0] != format->delimiter)
            usual &= kinds_of_row(format, &start.rows[i]);
    }
    for (size_t limit = last.count - (layout->end.count > 0 ? 0 : first + 1); footer < limit;
         footer++) {
        const struct sampled_row *row = &last.rows[last.count - 1 - footer];
        if (!is_footer(dialect, row, usual, short_rows == 0) || is_surely_data(input, layout, row))
            break;
        if (look_at(format, row).filled > 0 && filled++ == FOOTER_LIMIT)
            break;
    }
    return footer;
}

static struct file_layout survey(const struct layout_input *input, const struct sampled_file *file,
                                 enum table_switch header)
{
    const struct row_format *format = &input->dialect->format;
    const struct hints *hints = input->hints;
    struct file_layout layout = {0};
    layout.start =
        rows_split(format, sampled_start(file), file->stretches->line, sampled_start_is_cut(file));
    layout.end = rows_split(format, buffer_span(&file->end), 0, false);
    survey_start(input, &layout, header);
    layout.blanks = remove_blanks(&layout.start, layout.preamble.size);
    layout.blanks += remove_blanks(&layout.end, 0);
    if (file->ended && hints->given.footer == 0 && !hints->chosen.footer &&
        layout.start.count > layout.preamble.size)
        layout.footer = count_footer(input, &layout);
    return layout;
}

static bool has_header(const struct file_layout *layout)
{
    return layout->preamble.size > layout->preamble.title;
}

/* HEADER drops the last row before the data, and skip those before it. */
static size_t count_skipped(const struct file_layout *layout)
{
    return layout->preamble.size - has_header(layout);
}

static uint64_t skipped_lines(const struct file_layout *layout)
{
    size_t count = count_skipped(layout);
    /* The server passes over that line by itself. */
    if (count == 1 && layout->has_hint && has_header(layout))
        return 0;
    if (count == 0 || count >= layout->start.count)
        return 0;
    return layout->start.rows[count].line - layout->start.rows[0].line;
}

/* `dropping` is what does it, as in "skip=2 drops". */
static void note_dropped(const struct row_format *format, struct row_list dropped,
                         const char *dropping, struct advice *advice)
{
    size_t filled = 0, seen = 0;
    for (size_t i = 0; i < dropped.count; i++)
        filled += look_at(format, &dropped.rows[i]).filled > 0;
    advice_note(advice, "%s %s", dropping,
                filled > 0 ? "this from each file, so check that it is not data:"
                           : "empty rows here, but would drop data from a file without them.");
    for (size_t i = 0; i < dropped.count; i++) {
        if (look_at(format, &dropped.rows[i]).filled == 0)
            continue;
        if (++seen <= QUOTED_LIMIT / 2 || seen + QUOTED_LIMIT / 2 > filled)
            advice_note(advice, "  | %s", text_excerpt(dropped.rows[i].text).text);
        else if (seen == QUOTED_LIMIT / 2 + 1)
            advice_note(advice, "  and %zu more, up to", filled - QUOTED_LIMIT);
    }
}

static size_t count_title_fields(const struct dialect *dialect, const struct file_layout *layout)
{
    size_t count = 0;
    for (size_t i = 0; i < size_min(count_skipped(layout), layout->start.count); i++)
        count += title_count_fields(dialect->format.delimiter, layout->start.rows[i].text);
    return count;
}

static void drop_title(const struct layout_input *input, const struct file_layout *layouts,
                       struct layout *result, struct advice *advice)
{
    size_t skipped = count_skipped(layouts);
    uint64_t lines = skipped_lines(layouts);
    result->has_moved_header = result->has_header && layouts->preamble.names != skipped;
    if (lines == 0 || title_is_given(input->hints))
        return;
    result->has_title = true;
    buffer_printf(&advice->options, "&skip=%" PRIu64, lines);
    for (size_t i = 0; i < result->file_count; i++) {
        result->title_fields =
            size_max(result->title_fields, count_title_fields(input->dialect, &layouts[i]));
        /* The server counts those before it rewrites. */
        if (!layouts[i].has_tables_names ||
            dialect_own_delimiter(input->dialect) != input->dialect->format.delimiter)
            advice->doubts |= 1U << DOUBT_TITLE;
    }
    char dropping[64];
    snprintf(dropping, sizeof dropping, "skip=%" PRIu64 " %s", lines,
             result->has_moved_header ? "and HEADER drop" : "drops");
    note_dropped(&input->dialect->format,
                 (struct row_list){layouts->start.rows, skipped + result->has_moved_header},
                 dropping, advice);
}

static void drop_footer(const struct layout_input *input, const struct file_layout *layout,
                        struct advice *advice)
{
    if (layout->footer == 0)
        return;
    struct row_list last = last_rows(layout);
    char dropping[64];
    snprintf(dropping, sizeof dropping, "footer=%zu drops", layout->footer);
    buffer_printf(&advice->options, "&footer=%zu", layout->footer);
    advice->doubts |= 1U << DOUBT_FOOTER;
    note_dropped(&input->dialect->format,
                 (struct row_list){last.rows + last.count - layout->footer, layout->footer},
                 dropping, advice);
}

/* An option holds for all files, so it is set only if they agree. */
static bool files_agree(const struct sample *sample, const struct file_layout *layouts,
                        struct advice *advice)
{
    for (size_t i = 1; i < sample->file_count; i++) {
        bool same_footer = !sample->files[i].ended || layouts[i].footer == layouts->footer;
        if (same_footer && skipped_lines(&layouts[i]) == skipped_lines(layouts))
            continue;
        advice_doubt(advice, same_footer ? DOUBT_TITLE : DOUBT_FOOTER,
                     "Undecided: %s and %s differ in their %s, so they need two tables.",
                     sample->files[0].name, sample->files[i].name,
                     same_footer ? "titles" : "footers");
        return false;
    }
    return true;
}

/* Empty if the file has no such row. */
static struct span names_of(const struct file_layout *layout)
{
    size_t row = layout->preamble.names;
    return row < layout->start.count ? layout->start.rows[row].text : span_of("");
}

/* Several files that start with the same line leave no doubt. */
static void note_header(const struct file_layout *layouts, size_t count, size_t best,
                        struct advice *advice)
{
    const struct file_layout *layout = &layouts[best];
    struct span text = names_of(layout);
    if (layout->preamble.is_sure || text.size == 0)
        return;
    for (size_t i = 0; i < count && has_header(layout); i++) {
        struct span other = names_of(&layouts[i]);
        if (i != best && other.size == text.size && memcmp(other.data, text.data, text.size) == 0)
            return;
    }
    advice_doubt(
        advice, DOUBT_HEADER,
        has_header(layout)
            ? "Undecided: the first row is taken for a header. If it is data, remove HEADER:"
            : "Undecided: the first row is taken for data. If it is a header, add HEADER:");
    advice_note(advice, "  | %s", text_excerpt(text).text);
}

static void settle_blanks(const struct layout_input *input, size_t blanks, struct layout *result,
                          struct advice *advice)
{
    enum table_switch given = input->hints->given.skips_blanks;
    bool is_one_column = input->dialect->width == 1;
    bool are_values = is_one_column && input->is_stated && known_table_exists(&input->hints->table);
    if (given == SWITCH_OFF || (given == SWITCH_UNSET && are_values))
        result->kept_blanks = blanks;
    if (blanks == 0 || given != SWITCH_UNSET || are_values)
        return;
    result->skips_blanks = true;
    advice_add_option(advice, "blank", "skip");
    if (is_one_column)
        advice_doubt(advice, DOUBT_BLANKS,
                     "Undecided: empty lines are dropped. If they are NULLs, remove blank=skip.");
}

/* Takes over the rows of the start. */
static struct file_rows keep_data(const struct sampled_file *file, const struct file_layout *layout,
                                  size_t footer)
{
    const struct preamble *preamble = &layout->preamble;
    struct sampled_row *rows = layout->start.rows;
    struct file_rows kept = {file->name, .data = {rows}};
    if (has_header(layout) && preamble->size <= layout->start.count) {
        kept.header = rows[preamble->names];
        size_t second = preamble->names + 1;
        if (preamble->size - preamble->title > 1)
            kept.second_header = rows[second < preamble->size ? second : preamble->names - 1];
    }
    size_t dropped = sampled_start_is_cut(file) ? 0 : footer;
    for (size_t i = preamble->size; i + dropped < layout->start.count; i++)
        rows[kept.data.count++] = rows[i];
    return kept;
}

/* Those beyond the start. Returns how many of them were blank. */
static size_t add_later_rows(const struct row_format *format, const struct sampled_file *file,
                             struct row_list *data)
{
    size_t before = data->count;
    for (size_t i = 1; i < file->stretch_count; i++) {
        const struct stretch *stretch = &file->stretches[i];
        struct row_list more =
            rows_split(format, buffer_span(&stretch->text), stretch->line, stretch->is_cut);
        size_t size = sizeof *data->rows;
        data->rows = allocated(realloc(data->rows, (data->count + more.count + 1) * size));
        memcpy(data->rows + data->count, more.rows, more.count * size);
        data->count += more.count;
        free(more.rows);
    }
    return remove_blanks(data, before);
}

static unsigned traits_of_last_row(const struct row_format *format,
                                   const struct file_layout *layout)
{
    struct row_list last = last_rows(layout);
    struct span fields[COLUMN_LIMIT];
    if (last.count == 0)
        return 0;
    size_t count = row_fields(format, &last.rows[last.count - 1], fields, COLUMN_LIMIT);
    return last_row_traits(fields, count);
}

static enum table_switch header_as_given(const struct hints *hints)
{
    const struct table_options *given = &hints->given;
    bool needs_header = given->columns.count > 0 || given->headers != HEADERS_USUAL;
    return needs_header ? SWITCH_ON : hints->chosen.header;
}

struct layout layout_guess(const struct layout_input *input, struct advice *advice)
{
    const struct sample *sample = input->sample;
    const struct row_format *format = &input->dialect->format;
    size_t count = sample->file_count;
    struct file_layout *layouts = allocated(calloc(count, sizeof *layouts));
    size_t best = (size_t)(sample_best_file(sample) - sample->files);
    layouts[best] = survey(input, &sample->files[best], header_as_given(input->hints));
    struct layout result = {allocated(calloc(count, sizeof *result.files)), count,
                            .has_header = has_header(&layouts[best]),
                            .trusts_table = trusts_table(input, &layouts[best])};
    for (size_t i = 0; i < count; i++)
        if (i != best)
            layouts[i] =
                survey(input, &sample->files[i], result.has_header ? SWITCH_ON : SWITCH_OFF);
    bool agreed = files_agree(sample, layouts, advice);
    if (agreed) {
        drop_title(input, layouts, &result, advice);
        drop_footer(input, layouts, advice);
    }
    note_header(layouts, count, best, advice);
    size_t blanks = 0;
    for (size_t i = 0; i < count; i++) {
        const struct sampled_file *file = &sample->files[i];
        if (file->ended)
            result.last_rows |= traits_of_last_row(format, &layouts[i]);
        result.files[i] = keep_data(file, &layouts[i], agreed ? layouts[i].footer : 0);
        blanks += layouts[i].blanks + add_later_rows(format, file, &result.files[i].data);
        free(layouts[i].end.rows);
    }
    settle_blanks(input, blanks, &result, advice);
    free(layouts);
    return result;
}

void layout_free(struct layout *layout)
{
    for (size_t i = 0; i < layout->file_count; i++)
        free(layout->files[i].data.rows);
    free(layout->files);
    *layout = (struct layout){0};
}
