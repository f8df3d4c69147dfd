/* Tries each likely delimiter with each way of quoting, and keeps what gives the most even rows. */
#include "describe/description.h"

#include "describe/rows.h"
#include "rows/end_marker.h"
#include "rows/header.h"
#include "rows/line_ends.h"

#define TRIAL_SIZE (128 * KIB)

/* The first of equals wins: values often hold commas, but seldom the others. */
static const char DELIMITERS[] = "\t\1|;,~^\37";
/* What one column is worth, where no delimiter does better. */
static const double ONE_COLUMN = 0.6;

struct trial {
    struct row_format format;
    size_t width;
    bool has_quotes;
    double score;
};

static size_t usual_width(const struct sampled_row *rows, size_t count)
{
    size_t tally[COLUMN_LIMIT + 2] = {0}, best = 1;
    for (size_t i = 0; i < count; i++)
        tally[size_min(rows[i].width, COLUMN_LIMIT + 1)] +=
            !rows[i].has_stray_quote && rows[i].width > 1;
    for (size_t width = 2; width < COUNT_OF(tally); width++)
        if (tally[width] >= tally[best] && tally[width] >= size_min(count, 2))
            best = width;
    return best;
}

/* The fraction of rows that fit. Those before the first and after the last that do count for
 * little, since they may be a title and a footer. */
static void score(struct trial *trial, const struct sampled_row *rows, size_t count, bool is_dump)
{
    double fitting = 0, inner = 0, outer = 0, run = 0;
    trial->width = usual_width(rows, count);
    for (const struct sampled_row *row = rows; row < rows + count; row++) {
        if (size_min(row->width, COLUMN_LIMIT + 1) != trial->width || row->has_stray_quote) {
            run += row->width > 0;
            continue;
        }
        *(fitting > 0 ? &inner : &outer) += run;
        run = 0;
        trial->has_quotes |= row->has_quotes;
        /* TEXT would keep the quotes around a field. */
        bool doubtful = row->has_quotes && !trial->format.csv && !is_dump;
        fitting += doubtful ? 0.5 : 1;
        inner += doubtful ? 0.5 : 0;
    }
    double lost = inner + (outer + run) / (trial->width > 1 && outer + run <= 30 ? 10 : 1);
    trial->score = fitting / (fitting + lost + 1e-9) * (trial->width > 1 ? 1 : ONE_COLUMN);
}

static bool has_null_marker(struct span text, uint8_t delimiter)
{
    const char bounds[] = {(char)delimiter, '\r', '\n', '\0'};
    const uint8_t *end = text.data + text.size;
    for (const uint8_t *at = text.data; (at = memmem(at, (size_t)(end - at), "\\N", 2)); at += 2)
        if ((at == text.data || strchr(bounds, at[-1])) && (at + 2 == end || strchr(bounds, at[2])))
            return true;
    return false;
}

static void try_delimiter(struct trial *best, struct row_format format, struct span whole,
                          size_t size)
{
    static const struct {
        uint8_t quote, escape;
    } QUOTINGS[] = {{0, 0}, {'"', '"'}, {'"', '\\'}, {'\'', '\''}};
    bool is_dump = has_null_marker(whole, format.delimiter);
    bool usually_csv = format.delimiter == ',' || format.delimiter == ';';
    struct span text = {whole.data, size_min(whole.size, size)};
    for (size_t i = 0; i < COUNT_OF(QUOTINGS); i++) {
        format.csv = i > 0;
        format.quote = QUOTINGS[i].quote;
        format.escape = format.csv ? QUOTINGS[i].escape : is_dump ? '\\' : 'o';
        struct trial trial = {.format = format};
        size_t count;
        struct sampled_row *rows = rows_split(&format, text, 1, &count);
        score(&trial, rows, count - (text.size < whole.size && count > 1), is_dump);
        free(rows);
        bool ties_with_text = !best->format.csv && best->format.delimiter == format.delimiter &&
                              trial.score == best->score;
        if (trial.score > best->score ? format.quote != '\'' || trial.has_quotes
                                      : i == 1 && usually_csv && ties_with_text)
            *best = trial;
    }
}

/* The delimiter of Excel's first line `sep=X`, or 0. */
static uint8_t hinted_delimiter(struct span text)
{
    size_t size = 0;
    while (size < text.size && text.data[size] != '\r' && text.data[size] != '\n')
        size++;
    return header_is_excel_hint(text.data, size) ? text.data[size - 1 - (text.data[0] == '"')] : 0;
}

static void choose_line_end(struct row_format *format, struct span text)
{
    struct row_format quoted = {true, '"', '"', .pairs = format->pairs};
    struct line_end_search search = {0};
    bool cr = line_ends_detect(&quoted, text.data, text.size, true, &search) == LINE_END_CR;
    cr |= !memchr(text.data, '\n', text.size) && memchr(text.data, '\r', text.size);
    row_format_set_terminator(format, cr ? "\r" : "\n");
}

static struct trial choose_delimiter(struct description *description, struct row_format format,
                                     struct span text, const char *delimiters)
{
    struct trial best = {.score = -1}, rival = best;
    for (; *delimiters; delimiters++) {
        struct trial trial = {.score = -1};
        format.delimiter = (uint8_t)*delimiters;
        try_delimiter(&trial, format, text, TRIAL_SIZE);
        if (trial.score > best.score)
            best = trial;
        else if (trial.score > rival.score)
            rival = trial;
    }
    if (best.width > 1 && rival.score > best.score - 1e-6)
        description_note(description,
                         "Undecided: the delimiter is taken to be '%c', but '%c' would fit too.",
                         best.format.delimiter, rival.format.delimiter);
    return best;
}

/* Other than those of \N. */
static bool has_backslashes(struct span text)
{
    const uint8_t *end = text.data + text.size;
    for (const uint8_t *at = text.data; (at = memchr(at, '\\', (size_t)(end - at))); at++)
        if (at + 1 == end || at[1] != 'N')
            return true;
    return false;
}

/* Even with ESCAPE 'OFF', TEXT takes a backslash and a dot for the end of the data. CSV with a
 * quote that the file does not use leaves every byte alone. */
static void protect_end_markers(struct row_format *format, struct span text)
{
    const uint8_t unused_quote = '\b';
    text.size = size_min(text.size, end_marker_at_end(text));
    if (!row_format_lacks_escape(format) || !memmem(text.data, text.size, "\\.", MARKER_SIZE) ||
        memchr(text.data, unused_quote, text.size))
        return;
    format->csv = true;
    format->quote = format->escape = unused_quote;
}

void dialect_guess(struct description *description)
{
    /* The first file may hold no more than a header. */
    const struct buffer *start = &description->files[0].start;
    for (size_t i = 1; i < description->file_count && buffer_size(start) < 200; i++)
        if (buffer_size(&description->files[i].start) > buffer_size(start))
            start = &description->files[i].start;
    struct span text = buffer_span(start);
    struct row_format format = description->format;
    choose_line_end(&format, text);
    const char known[] = {(char)(description->given.delimiter ? description->given.delimiter
                                                              : hinted_delimiter(text)),
                          '\0'};
    struct trial best = choose_delimiter(description, format, text, *known ? known : DELIMITERS);
    /* The first quotes may come late. */
    if (!best.format.csv && text.size > TRIAL_SIZE && memchr(text.data, '"', text.size)) {
        best.score = -1;
        try_delimiter(&best, best.format, text, text.size);
    }
    protect_end_markers(&best.format, text);
    description->format = best.format;
    description->width = best.width;
    description->null = has_null_marker(text, best.format.delimiter) ? "\\N" : "";
    if (!best.format.csv && best.format.pairs == PAIRS_NONE && has_backslashes(text))
        description_note(description, *description->null
                                          ? "Undecided: backslashes are taken for escapes. If they "
                                            "are data, add ESCAPE 'OFF'."
                                          : "Undecided: backslashes are kept as they are. If they "
                                            "are escapes, remove ESCAPE 'OFF'.");
}
