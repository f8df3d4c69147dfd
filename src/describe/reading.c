#include "describe/reading.h"

#include <fnmatch.h>

#include "describe/delimiters.h"
#include "describe/quoting.h"
#include "rows/end_marker.h"
#include "rows/line_ends.h"
#include "rows/traits.h"

/* Of each file but the best. The load's checks find what the rest could have told. */
#define FURTHER_TRIAL_SIZE (64 * KIB)

/* Returns the line of the first, or 0. */
static uint64_t drop_zeros(struct buffer *text, uint64_t line)
{
    struct span all = {buffer_data(text), buffer_size(text)};
    if (!all.data)
        return 0;
    const uint8_t *first = memchr(all.data, 0, all.size);
    if (!first)
        return 0;
    for (const uint8_t *at = all.data; at < first; at++)
        line += *at == '\n';
    text->end -= all.size - bytes_drop_zeros(all, buffer_data(text));
    return line;
}

static void guess_zeros(struct sample *sample, const struct hints *hints, struct advice *advice)
{
    bool is_settled = hints->given.drops_zeros != SWITCH_UNSET;
    for (size_t i = 0; i < sample->file_count; i++) {
        struct sampled_file *file = &sample->files[i];
        char place[40] = "";
        if (drop_zeros(&file->end, 1) > 0)
            text_copy(place, sizeof place, "The end");
        for (size_t k = file->stretch_count; k-- > 0;) {
            uint64_t line = drop_zeros(&file->stretches[k].text, file->stretches[k].line);
            if (line > 0)
                snprintf(place, sizeof place, "Line %" PRIu64, line);
        }
        if (!*place || is_settled)
            continue;
        is_settled = true;
        advice_add_option(advice, "nul", "drop");
        advice_doubt(advice, DOUBT_ZEROS,
                     "%s of %s has NUL bytes, which no column can hold; nul=drop takes them out.",
                     place, file->name);
    }
}

struct text_form text_form_guess(struct sample *sample, const struct hints *hints,
                                 struct advice *advice)
{
    guess_zeros(sample, hints, advice);
    struct text_form form = {.encoding = code_page_guess(sample, hints, advice)};
    form.format.pairs = form.encoding.pairs;
    struct span text = sampled_start(sample_best_file(sample));
    struct row_format quoted = {true, '"', '"', .pairs = form.encoding.pairs};
    struct line_end_search search = {0};
    bool cr = line_ends_detect(&quoted, text.data, text.size, true, &search) == LINE_END_CR;
    cr |= !memchr(text.data, '\n', text.size) && memchr(text.data, '\r', text.size);
    row_format_set_terminator(&form.format, cr ? "\r" : "\n");
    return form;
}

static void add_text(struct buffer *texts, struct span text, bool is_cut)
{
    struct trial_text added = {text, is_cut};
    allocated(buffer_reserve(texts, sizeof added));
    buffer_append(texts, &added, sizeof added);
}

/* Of struct trial_text. */
static struct buffer list_texts(const struct sample *sample)
{
    const struct sampled_file *best = sample_best_file(sample);
    struct buffer texts = {0};
    add_text(&texts, sampled_start(best), sampled_start_is_cut(best));
    for (size_t i = 0; i < sample->file_count; i++) {
        const struct sampled_file *file = &sample->files[i];
        struct span start = sampled_start(file);
        bool is_cut = sampled_start_is_cut(file) || start.size > FURTHER_TRIAL_SIZE;
        start.size = size_min(start.size, FURTHER_TRIAL_SIZE);
        if (file != best)
            add_text(&texts, start, is_cut);
        for (size_t k = 1; k < file->stretch_count; k++)
            add_text(&texts, buffer_span(&file->stretches[k].text), file->stretches[k].is_cut);
    }
    return texts;
}

/* MySQL's dumps are called .csv too, and --escape is how their user says so. */
static bool format_is_stated(const struct sample *sample, const struct trial *trial)
{
    const struct chosen *chosen = &trial->hints->chosen;
    if (chosen->csv != SWITCH_UNSET)
        return true;
    if (chosen->escape == ESCAPE_OFF || (chosen->escape == '\\' && quoting_is_dump(trial, ",;\t|")))
        return false;
    return sample_count_suffix(sample, ".csv") == sample->file_count;
}

static void rewrite(const struct dialect *dialect, struct buffer *text, bool is_cut)
{
    struct buffer rewritten = {0};
    dialect_rewrite(dialect, buffer_span(text), is_cut, &rewritten);
    buffer_free(text);
    *text = rewritten;
}

static void rewrite_sample(struct sample *sample, const struct dialect *dialect,
                           const struct hints *hints, struct advice *advice)
{
    if (!hints->given.file_delimiter)
        advice_add_option(advice, "file-delimiter", dialect->file_delimiter);
    if (!hints->given.file_delimiter && dialect_own_delimiter(dialect))
        advice_note(advice, "Some line has a stray quote, an escaped line end or another line end "
                            "than the rest; file-delimiter keeps its values as written.");
    for (size_t i = 0; i < sample->file_count; i++) {
        struct sampled_file *file = &sample->files[i];
        for (size_t k = 0; k < file->stretch_count; k++)
            rewrite(dialect, &file->stretches[k].text, file->stretches[k].is_cut);
        rewrite(dialect, &file->end, false);
    }
}

/* Rewriting would make a value of what is left of a file that was cut short. */
static void note_cut_quote(const struct sample *sample, const struct dialect *dialect,
                           const struct hints *hints, struct advice *advice)
{
    const struct sampled_file *file = &sample->files[sample->file_count - 1];
    struct span text = sampled_start_is_cut(file) ? buffer_span(&file->end) : sampled_start(file);
    uint8_t delimiter = dialect_own_delimiter(dialect);
    if (!file->ended || !dialect->format.csv || !delimiter || hints->given.file_delimiter)
        return;
    size_t quotes = 0;
    bool opens_field = false;
    size_t start = text.size;
    for (; start > 0 && text.data[start - 1] != '\n' && text.data[start - 1] != '\r'; start--) {
        if (text.data[start - 1] == dialect->format.quote && quotes++ == 0)
            opens_field = start > 1 && text.data[start - 2] == delimiter;
    }
    if (quotes % 2 == 0 || !opens_field)
        return;
    advice_doubt(advice, DOUBT_CUT_QUOTE,
                 "Undecided: %s ends within quotes, as if it were cut short:", file->name);
    advice_note(advice, "  | %s",
                text_excerpt((struct span){text.data + start, text.size - start}).text);
}

/* Even with ESCAPE 'OFF', TEXT takes a backslash and a dot for the end of the data. */
static void protect_end_markers(struct row_format *format, struct span text)
{
    text.size = size_min(text.size, end_marker_at_end(text));
    if (memmem(text.data, text.size, "\\.", MARKER_SIZE))
        format_make_csv(format, text);
}

/* Returns the traits of all rows among `wanted`, and quotes the first that has any if `what` is
 * not NULL. */
static unsigned find_traits(const struct reading *reading, unsigned wanted, const char *what,
                            struct advice *advice)
{
    unsigned found = 0;
    for (size_t i = 0; i < reading->layout.file_count; i++) {
        const struct file_rows *file = &reading->layout.files[i];
        for (size_t k = 0; k < file->data.count; k++) {
            const struct sampled_row *row = &file->data.rows[k];
            found |= traits_of_row(&reading->dialect.format, row, wanted & ~found);
            if (found && what) {
                advice_note_row(advice, file->name, row->line, row->text, what);
                return found;
            }
        }
    }
    return found;
}

void reading_note_first(const struct reading *reading, unsigned traits, const char *what,
                        struct advice *advice)
{
    find_traits(reading, traits, what, advice);
}

/* If any of the `traits` is in the sample, it is a doubt; if not, they are assumed to be absent. */
static void doubt_backslashes(struct reading *reading, unsigned traits, const char *doubt,
                              struct advice *advice)
{
    reading->assumed_absent |= traits;
    if (!(reading->backslashes & traits))
        return;
    advice_doubt(advice, DOUBT_ESCAPE, "Undecided: %s", doubt);
    reading_note_first(reading, traits, "one", advice);
}

static bool is_from_spark(const struct sample *sample)
{
    for (size_t i = 0; i < sample->file_count; i++)
        if (fnmatch("part-[0-9]*-c[0-9][0-9][0-9].*", basename(sample->files[i].name), 0) == 0)
            return true;
    return false;
}

static void judge_backslashes(struct reading *reading, const struct sample *sample,
                              struct advice *advice)
{
    static const char ESCAPES[] =
        "backslashes are taken for escapes. If they are data, add ESCAPE 'OFF'.";
    static const char DATA[] =
        "backslashes are kept as they are. If they are escapes, remove ESCAPE 'OFF'.";
    const struct row_format *format = &reading->dialect.format;
    const unsigned odd = FIELD_ODD_BACKSLASH | FIELD_END_MARKER;
    bool lacks_escape = row_format_lacks_escape(format) || format_has_unused_quote(format);
    if (lacks_escape && (reading->backslashes & odd))
        advice_note(advice, "Backslashes are kept as they are, since some cannot be escapes.");
    else if (lacks_escape)
        doubt_backslashes(reading, FIELD_BACKSLASH_TRAITS, DATA, advice);
    else if (!format->csv)
        doubt_backslashes(reading, reading->is_stated ? odd : FIELD_BACKSLASH_TRAITS, ESCAPES,
                          advice);
    else if (format->escape == '\\' && reading->dialect.is_dump)
        doubt_backslashes(reading, FIELD_BACKSLASH_TRAITS,
                          "backslashes are taken for escapes. If they are data, remove ESCAPE.",
                          advice);
    else if (format->escape != '\\' && is_from_spark(sample))
        doubt_backslashes(reading, FIELD_QUOTED_BACKSLASHES,
                          "backslashes are kept as they are, but Spark doubles those in quotes. If "
                          "it did, add ESCAPE '\\'.",
                          advice);
}

bool reading_is_like_dump(const struct reading *reading)
{
    const struct file_rows *file = reading->layout.files;
    bool has_crlf = file->data.count > 0 && row_ends_in_crlf(file->data.rows);
    bool needs_quotes = reading->dialect.quotes & NEEDED_QUOTES;
    return !reading->layout.has_header && !has_crlf && !needs_quotes;
}

static bool quotes_most_rows(const struct reading *reading)
{
    struct row_list data = reading->layout.files->data;
    size_t quoted = 0;
    for (size_t i = 0; i < data.count; i++)
        quoted += (data.rows[i].quotes & DOUBLE_QUOTES) != 0;
    return quoted > 1 && quoted * 2 > data.count;
}

/* A header without them would show that they are data. */
static void judge_apostrophes(const struct reading *reading, struct advice *advice)
{
    const struct file_rows *file = reading->layout.files;
    if (!(reading->dialect.left_quotes & SINGLE_QUOTES) || reading->layout.has_header)
        return;
    advice_doubt(advice, DOUBT_QUOTE,
                 "Undecided: single quotes are kept, but most rows have them.");
    size_t row = 0;
    while (row < file->data.count && !(file->data.rows[row].quotes & SINGLE_QUOTES))
        row++;
    if (row < file->data.count)
        advice_note_row(advice, file->name, file->data.rows[row].line, file->data.rows[row].text,
                        "some");
}

/* Quotes that nothing needs may be part of their values. */
static void judge_quotes(struct reading *reading, struct advice *advice)
{
    const struct dialect *dialect = &reading->dialect;
    const struct row_format *format = &dialect->format;
    bool is_proven =
        (dialect->quotes & NEEDED_QUOTES) || dialect->quotes_all_text || dialect->fit == FIT_NAMES;
    bool may_be_data = false;
    if (format->csv && format->quote == '\'') {
        may_be_data = !(dialect->quotes & NEEDED_QUOTES) && !dialect->quotes_all_text;
    } else if (format->csv && format->quote == '"') {
        may_be_data = !is_proven && !reading->is_stated && dialect_own_delimiter(dialect) == '\t' &&
                      reading_is_like_dump(reading) && (dialect->quotes & DOUBLE_QUOTES) &&
                      !quotes_most_rows(reading);
    } else if (!reading->is_stated) {
        reading->assumed_absent |= dialect->quotes & DOUBLE_QUOTES ? 0 : FIELD_ENCLOSING_QUOTES;
        reading->assumed_absent |= dialect->quotes & OPENING_QUOTE ? 0 : FIELD_OPENING_QUOTE;
    }
    if (!may_be_data)
        return;
    advice_doubt(advice, DOUBT_QUOTE,
                 "Undecided: %c is taken for a quote, though no value needs one.", format->quote);
    reading_note_first(reading, FIELD_QUOTE, "one", advice);
}

struct reading reading_guess(struct sample *sample, const struct text_form *form,
                             const struct hints *hints, struct advice *advice)
{
    struct buffer texts = list_texts(sample);
    struct trial trial = {(const struct trial_text *)buffer_data(&texts),
                          buffer_size(&texts) / sizeof *trial.texts, hints, form->encoding.charset,
                          .format = form->format};
    trial.is_stated = format_is_stated(sample, &trial);
    struct reading reading = {form->encoding, trial.is_stated,
                              .dialect = delimiters_choose(&trial, advice)};
    struct dialect *dialect = &reading.dialect;
    protect_end_markers(&dialect->format, sampled_start(sample_best_file(sample)));
    buffer_free(&texts);
    if (*dialect->file_delimiter) {
        note_cut_quote(sample, dialect, hints, advice);
        rewrite_sample(sample, dialect, hints, advice);
    }
    struct layout_input input = {sample, hints, dialect, form->encoding.charset, reading.is_stated};
    reading.layout = layout_guess(&input, advice);
    reading.widths = row_faults_note(&reading.layout, dialect, &hints->chosen, advice);
    reading.backslashes = find_traits(&reading, FIELD_BACKSLASH_TRAITS, NULL, advice);
    if (!hints->chosen.escape && dialect->format.pairs == PAIRS_NONE)
        judge_backslashes(&reading, sample, advice);
    if (!hints->chosen.quote)
        judge_quotes(&reading, advice);
    if (!hints->chosen.quote && hints->chosen.csv == SWITCH_UNSET && reading.is_stated)
        judge_apostrophes(&reading, advice);
    if (!hints->given.file_delimiter && delimiter_repeated_part(dialect->file_delimiter))
        reading.assumed_absent |= FIELD_DELIMITER_PART;
    return reading;
}

void reading_free(struct reading *reading)
{
    layout_free(&reading->layout);
}
