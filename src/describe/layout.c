/* Finds what is not data: titles, footers and blank lines. What an option would drop is quoted
 * in a note, since no check could tell it from a damaged row. */
#include "describe/description.h"

#include <ctype.h>

#include "describe/preamble.h"
#include "rows/header.h"
#include "rows/kinds.h"

/* Rows of nothing but delimiters do not count. */
enum { FOOTER_LIMIT = 10, QUOTED_LIMIT = 6 };

struct row_look {
    size_t filled, typed;
    unsigned first_kinds;
    bool first_filled, sums_up, is_total;
};

static bool starts_with_word(const char *text, const char *word)
{
    size_t length = strlen(word);
    return strncasecmp(text, word, length) == 0 && !isalpha((unsigned char)text[length]);
}

static struct row_look look_at(const struct description *description, const struct sampled_row *row)
{
    static const char *const CLOSING_WORDS[] = {"total", "totals", "grand total", "sum",  "trailer",
                                                "trl",   "end",    "eof",         "count"};
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    struct row_look look = {0};
    for (size_t i = row_fields(&description->format, row, fields, COLUMN_LIMIT); i-- > 0;) {
        const char *text = field_text(&description->format, fields[i], &scratch);
        look.filled += look.first_filled = *text != '\0';
        look.typed += (look.first_kinds = kinds_of(text)) != 0;
        look.is_total = starts_with_word(text, "total") && strlen(text) <= strlen("total:");
        for (size_t word = 0; i == 0 && word < COUNT_OF(CLOSING_WORDS); word++)
            look.sums_up |= starts_with_word(text, CLOSING_WORDS[word]);
    }
    buffer_free(&scratch);
    return look;
}

/* `usual` is what the first field of a data row could be, and `is_even` says that none is short. */
static bool is_footer(const struct description *description, const struct sampled_row *row,
                      unsigned usual, bool is_even)
{
    struct row_look look = look_at(description, row);
    bool strange = usual != 0 && look.first_filled && !(look.first_kinds & usual);
    if (row->width != description->width)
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

struct file_layout {
    struct row_list start, end; /* `end` has no rows if `start` reaches the end of the file */
    struct preamble preamble;
    size_t footer, blanks; /* blank lines count in the title, but not in the footer */
};

static struct row_list last_rows(const struct file_layout *layout)
{
    return layout->end.count > 0 ? layout->end : layout->start;
}

static struct preamble find_preamble(const struct description *description, struct row_list list,
                                     enum table_switch header)
{
    bool has_no_title = description->given.skip > 0 || description->chosen.title;
    size_t passed = has_no_title ? 0 : preamble_count_comments(list, description->width);
    if (passed == 0 && list.count > 1 && description->given.skip == 0) {
        struct excerpt first = text_excerpt(list.rows->text);
        passed = header_is_excel_hint((const uint8_t *)first.text, strlen(first.text));
    }
    struct grid grid = grid_of(&description->format, description->own_delimiter,
                               (struct row_list){list.rows + passed, list.count - passed});
    struct preamble found =
        preamble_find(&grid, (struct preamble_hints){description->width, header, has_no_title});
    free(grid.cells);
    return (struct preamble){found.title + passed, found.names + passed, found.size + passed,
                             found.is_sure};
}

static size_t count_footer(const struct description *description, const struct file_layout *layout)
{
    struct row_list start = layout->start, last = last_rows(layout);
    size_t first = layout->preamble.size, short_rows = 0, footer = 0, filled = 0;
    unsigned usual = kinds_of_row(&description->format, &start.rows[first]);
    for (size_t i = first;
         i + FOOTER_LIMIT < start.count || (i < start.count / 2 + 1 && i < start.count); i++) {
        short_rows += start.rows[i].width < description->width;
        if (i < first + FOOTER_LIMIT && start.rows[i].text.data[0] != description->format.delimiter)
            usual &= kinds_of_row(&description->format, &start.rows[i]);
    }
    for (size_t limit = last.count - (layout->end.count > 0 ? 0 : first + 1); footer < limit;
         footer++) {
        const struct sampled_row *row = &last.rows[last.count - 1 - footer];
        if (!is_footer(description, row, usual, short_rows == 0) ||
            (look_at(description, row).filled > 0 && filled++ == FOOTER_LIMIT))
            break;
    }
    return footer;
}

static struct file_layout survey(const struct description *description,
                                 const struct sampled_file *file, enum table_switch header)
{
    const struct row_format *format = &description->format;
    struct file_layout layout = {rows_split(format, buffer_span(&file->start), file->first_line),
                                 .end = rows_split(format, buffer_span(&file->end), 0)};
    layout.preamble = find_preamble(description, layout.start, header);
    layout.blanks =
        remove_blanks(&layout.start, layout.preamble.size) + remove_blanks(&layout.end, 0);
    if (file->ended && description->given.footer == 0 && !description->chosen.footer &&
        layout.start.count > layout.preamble.size)
        layout.footer = count_footer(description, &layout);
    return layout;
}

/* HEADER drops the last row before the data, and skip those before it. */
static size_t count_skipped(const struct file_layout *layout)
{
    return layout->preamble.size - (layout->preamble.size > layout->preamble.title);
}

static uint64_t skipped_lines(const struct file_layout *layout)
{
    size_t count = count_skipped(layout);
    return count > 0 && count < layout->start.count
               ? layout->start.rows[count].line - layout->start.rows[0].line
               : 0;
}

static void drop_by_option(struct description *description, enum doubt doubt, uint64_t value,
                           struct row_list dropped)
{
    const char *option = doubt == DOUBT_TITLE ? "skip" : "footer";
    if (value == 0)
        return;
    buffer_printf(&description->added, "&%s=%" PRIu64, option, value);
    size_t filled = 0, seen = 0;
    for (size_t i = 0; i < dropped.count; i++)
        filled += look_at(description, &dropped.rows[i]).filled > 0;
    description_doubt(
        description, doubt, "%s=%" PRIu64 " %s %s", option, value,
        doubt == DOUBT_TITLE && description->has_moved_header ? "and HEADER drop" : "drops",
        filled > 0 ? "this from each file, so check that it is not data:"
                   : "empty rows here, but would drop data from a file without them.");
    for (size_t i = 0; i < dropped.count; i++) {
        if (look_at(description, &dropped.rows[i]).filled == 0)
            continue;
        if (++seen <= QUOTED_LIMIT / 2 || seen + QUOTED_LIMIT / 2 > filled)
            description_note(description, "  | %s", text_excerpt(dropped.rows[i].text).text);
        else if (seen == QUOTED_LIMIT / 2 + 1)
            description_note(description, "  and %zu more, up to", filled - QUOTED_LIMIT);
    }
}

/* An option holds for all files, so it is set only if they agree. Returns whether they do. */
static bool agree(struct description *description, const struct file_layout *layouts)
{
    for (size_t i = 1; i < description->file_count; i++) {
        bool same_footer = !description->files[i].ended || layouts[i].footer == layouts->footer;
        if (same_footer && skipped_lines(&layouts[i]) == skipped_lines(layouts))
            continue;
        description_doubt(description, same_footer ? DOUBT_TITLE : DOUBT_FOOTER,
                          "Undecided: %s and %s differ in their %s, so they need two tables.",
                          description->files[0].name, description->files[i].name,
                          same_footer ? "titles" : "footers");
        return false;
    }
    struct row_list last = last_rows(layouts);
    size_t names = layouts->preamble.names, skipped = count_skipped(layouts);
    description->has_moved_header = description->has_header && names != skipped;
    if (description->given.skip == 0 && !description->chosen.title)
        drop_by_option(
            description, DOUBT_TITLE, skipped_lines(layouts),
            (struct row_list){layouts->start.rows, skipped + description->has_moved_header});
    drop_by_option(description, DOUBT_FOOTER, layouts->footer,
                   (struct row_list){last.rows + last.count - layouts->footer, layouts->footer});
    return true;
}

/* Several files that start with the same line leave no doubt. */
static void note_header(struct description *description, const struct file_layout *layouts,
                        size_t first)
{
    const struct file_layout *layout = &layouts[first];
    if (layout->preamble.is_sure || layout->start.count <= layout->preamble.names)
        return;
    struct span text = layout->start.rows[layout->preamble.names].text;
    for (size_t i = 0; i < description->file_count && description->has_header; i++)
        if (i != first && layouts[i].start.count > layouts[i].preamble.names &&
            layouts[i].start.rows[layouts[i].preamble.names].text.size == text.size &&
            !memcmp(layouts[i].start.rows[layouts[i].preamble.names].text.data, text.data,
                    text.size))
            return;
    description_doubt(
        description, DOUBT_HEADER,
        description->has_header
            ? "Undecided: the first row is taken for a header. If it is data, remove HEADER:"
            : "Undecided: the first row is taken for data. If it is a header, add HEADER:");
    description_note(description, "  | %s", text_excerpt(text).text);
}

static void keep_data(const struct description *description, struct sampled_file *file,
                      const struct file_layout *layout, bool drops_footer)
{
    const struct preamble *preamble = &layout->preamble;
    struct sampled_row *rows = file->rows = layout->start.rows;
    if (description->has_header && preamble->size <= layout->start.count && preamble->size > 0) {
        file->header = rows[preamble->names];
        if (preamble->size - preamble->title > 1)
            file->second_header = rows[preamble->names + 1 < preamble->size ? preamble->names + 1
                                                                            : preamble->names - 1];
    }
    bool is_whole = layout->end.count == 0 && file->ended;
    /* The sample may end within a row. */
    size_t dropped = is_whole ? layout->footer * drops_footer : 1;
    for (size_t i = preamble->size; i + dropped < layout->start.count; i++)
        rows[file->row_count++] = rows[i];
}

static enum table_switch header_as_given(const struct description *description)
{
    const struct table_options *given = &description->given;
    return given->columns.count > 0 || given->headers != HEADERS_USUAL ? SWITCH_ON
                                                                       : description->chosen.header;
}

void layout_guess(struct description *description)
{
    struct file_layout layouts[SAMPLED_FILE_LIMIT];
    size_t best = 0, blanks = 0;
    while (buffer_span(&description->files[best].start).data !=
           description_best_sample(description).data)
        best++;
    layouts[best] = survey(description, &description->files[best], header_as_given(description));
    description->has_header = layouts[best].preamble.size > layouts[best].preamble.title;
    for (size_t i = 0; i < description->file_count; i++) {
        if (i != best)
            layouts[i] = survey(description, &description->files[i],
                                description->has_header ? SWITCH_ON : SWITCH_OFF);
        blanks += layouts[i].blanks;
    }
    bool agreed = agree(description, layouts);
    note_header(description, layouts, best);
    description->kept_blanks = description->given.skips_blanks == SWITCH_OFF ? blanks : 0;
    if (blanks > 0 && description->given.skips_blanks == SWITCH_UNSET) {
        description_add_option(description, "blank", "skip");
        if (description->width == 1)
            description_doubt(
                description, DOUBT_BLANKS,
                "Undecided: empty lines are dropped. If they are NULLs, remove blank=skip.");
    }
    for (size_t i = 0; i < description->file_count; i++) {
        keep_data(description, &description->files[i], &layouts[i], agreed);
        free(layouts[i].end.rows);
    }
    row_faults_note(description);
}
