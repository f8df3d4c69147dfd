/* Finds what is not data: titles, footers and blank lines. Whatever an option would drop is quoted
 * in a note, since no check could tell it from a damaged row. */
#include "describe/description.h"

#include <ctype.h>

#include "describe/kinds.h"
#include "describe/rows.h"

enum { TITLE_LIMIT = 30, FOOTER_LIMIT = 10 };

struct row_list {
    struct sampled_row *rows;
    size_t count;
};

/* Of one file. Blank lines count in the title, but not in the footer. */
struct margins {
    size_t title, footer;
};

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

static bool fits(const struct description *description, const struct sampled_row *row)
{
    return row->width == description->width && !row->has_stray_quote;
}

static size_t count_title(const struct description *description, struct row_list list)
{
    size_t limit = size_min(list.count, TITLE_LIMIT), ragged = 0;
    while (ragged < limit && !fits(description, &list.rows[ragged]))
        ragged++;
    /* A spreadsheet pads its title to the full width, so then only a header shows where it ends. */
    for (size_t at = ragged; at < limit; at++) {
        struct row_look look = look_at(description, &list.rows[at]);
        if (look.filled == description->width && look.typed == 0 &&
            fits(description, &list.rows[at]))
            return at;
        if (look.filled > (size_t)look.first_filled || look.typed > 0)
            break;
    }
    return ragged < limit ? ragged : 0;
}

/* `usual` is what the first field of a data row could be. */
static bool is_footer(const struct description *description, const struct sampled_row *row,
                      unsigned usual)
{
    struct row_look look = look_at(description, row);
    bool strange = usual != 0 && look.first_filled && !(look.first_kinds & usual);
    if (row->width != description->width)
        return look.filled == 0 || strange || look.sums_up ||
               (usual == 0 && row->width * 2 <= description->width);
    if (look.sums_up && (strange || look.filled < row->width || (look.is_total && look.typed > 0)))
        return true;
    return look.filled == 0 || (strange && look.filled == 1 && row->width > 1);
}

static struct row_list split(const struct description *description, const struct buffer *text,
                             uint64_t line)
{
    struct row_list list;
    list.rows = rows_split(&description->format, buffer_span(text), line, &list.count);
    return list;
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
    struct margins margins;
    size_t blanks;
};

static struct row_list last_rows(const struct file_layout *layout)
{
    return layout->end.count > 0 ? layout->end : layout->start;
}

static struct file_layout survey(const struct description *description,
                                 const struct sampled_file *file)
{
    struct file_layout layout = {split(description, &file->start, file->first_line),
                                 .end = split(description, &file->end, 0)};
    size_t title = layout.margins.title =
        description->given.skip > 0 ? 0 : count_title(description, layout.start);
    layout.blanks = remove_blanks(&layout.start, title) + remove_blanks(&layout.end, 0);
    if (!file->ended || description->given.footer > 0 || layout.start.count < title + 2)
        return layout;
    unsigned usual = look_at(description, &layout.start.rows[title + 1]).first_kinds;
    struct row_list last = last_rows(&layout);
    size_t limit = size_min(FOOTER_LIMIT, last.count - (layout.end.count > 0 ? 0 : title + 1));
    while (layout.margins.footer < limit &&
           is_footer(description, &last.rows[last.count - 1 - layout.margins.footer], usual))
        layout.margins.footer++;
    return layout;
}

static uint64_t title_lines(const struct file_layout *layout)
{
    size_t title = layout->margins.title;
    return title > 0 ? layout->start.rows[title].line - layout->start.rows[0].line : 0;
}

static void drop_by_option(struct description *description, const char *option, uint64_t value,
                           const struct sampled_row *rows, size_t count)
{
    if (count == 0)
        return;
    buffer_printf(&description->added, "&%s=%" PRIu64, option, value);
    description_note(
        description,
        "%s=%" PRIu64 " drops this from each file, so check that it is not data:", option, value);
    for (size_t i = 0; i < count; i++)
        description_note(description, "  | %s", description_excerpt(rows[i].text).text);
}

/* An option holds for all files, so it is set only if they agree. */
static struct margins agree(struct description *description, const struct file_layout *layouts)
{
    struct margins margins = layouts[0].margins;
    for (size_t i = 1; i < description->file_count; i++) {
        bool same_footer =
            !description->files[i].ended || layouts[i].margins.footer == margins.footer;
        if (same_footer && title_lines(&layouts[i]) == title_lines(&layouts[0]))
            continue;
        description_note(description,
                         "Undecided: %s and %s differ in their %s, so they need two tables.",
                         description->files[0].name, description->files[i].name,
                         same_footer ? "titles" : "footers");
        return (struct margins){0};
    }
    struct row_list last = last_rows(&layouts[0]);
    drop_by_option(description, "skip", title_lines(&layouts[0]), layouts[0].start.rows,
                   margins.title);
    drop_by_option(description, "footer", margins.footer, last.rows + last.count - margins.footer,
                   margins.footer);
    return margins;
}

static bool ends_in_crlf(const struct sampled_row *row)
{
    return row->text.size > 1 && memcmp(row->text.data + row->text.size - 2, "\r\n", 2) == 0;
}

/* What is wrong with a row, or NULL. `before` is an earlier row of data, or the same. */
static const char *fault_of(const struct description *description, const struct sampled_row *row,
                            const struct sampled_row *before)
{
    if (row->has_stray_quote)
        return "a stray quote, which would join rows; mend it";
    if (row->width != description->width)
        return row->width < description->width ? "too few fields, and will not load"
                                               : "too many fields, and will not load";
    if (row->has_quotes && !description->format.csv && !*description->null)
        return "quotes, which stay, since other lines have stray ones";
    if (row->text.data[row->text.size - 1] == '\n' && ends_in_crlf(row) != ends_in_crlf(before))
        return "another line end than those before it, and may not load";
    return NULL;
}

/* Keeps the rows that fit, and notes the first fault of all. */
static void keep_data(struct description *description, struct sampled_file *file,
                      const struct file_layout *layout, struct margins margins, bool *noted)
{
    bool is_whole = layout->end.count == 0 && file->ended;
    size_t end = layout->start.count - (is_whole ? margins.footer : 0);
    file->rows = layout->start.rows;
    for (size_t i = margins.title > 0 ? layout->margins.title : 0; i < end; i++) {
        const struct sampled_row *row = &layout->start.rows[i];
        const char *fault = fault_of(description, row, file->row_count > 1 ? &file->rows[1] : row);
        if (fault && !*noted && (is_whole || i + 1 < end)) {
            description_note(description, "Line %" PRIu64 " of %s has %s:", row->line, file->name,
                             fault);
            description_note(description, "  | %s", description_excerpt(row->text).text);
            *noted = true;
        }
        if (fits(description, row))
            file->rows[file->row_count++] = *row;
    }
}

void layout_guess(struct description *description)
{
    struct file_layout layouts[SAMPLED_FILE_LIMIT] = {{.blanks = 0}};
    size_t blanks = 0;
    for (size_t i = 0; i < description->file_count; i++) {
        layouts[i] = survey(description, &description->files[i]);
        blanks += layouts[i].blanks;
    }
    struct margins margins = agree(description, layouts);
    if (blanks > 0 && description->given.skips_blanks == SWITCH_UNSET) {
        buffer_append_text(&description->added, "&blank=skip");
        if (description->width == 1)
            description_note(
                description,
                "Undecided: empty lines are dropped. If they are NULLs, remove blank=skip.");
    }
    bool noted = false;
    for (size_t i = 0; i < description->file_count; i++) {
        keep_data(description, &description->files[i], &layouts[i], margins, &noted);
        free(layouts[i].end.rows);
    }
}
