/* Tries each likely delimiter with each way of quoting, and keeps the reading that scores best. */
#include "describe/description.h"

#include <ctype.h>

#include "describe/scoring.h"
#include "rows/end_marker.h"
#include "rows/header.h"

#define TRIAL_SIZE (128 * KIB)
/* A delimiter that scores this fraction of the best is named as a doubt. */
static const double CLOSE = 0.9;

/* The first of equals wins: values often hold commas, but seldom the others. */
static const struct {
    const char *text;
    double prior;
} DELIMITERS[] = {{"\t", 1},   {"\1", 1},     {"|", 1},   {";", 1},    {",", 1},  {"~", 0.95},
                  {"^", 0.95}, {"\37", 0.95}, {" ", 0.8}, {":", 0.72}, {"#", 0.8}};

/* Likewise. A quote of 0 is TEXT, and the first four come first only for a dump. */
static const struct quoting {
    uint8_t quote, escape;
    bool is_rewritten;
} QUOTINGS[] = {
    {0, '\\', false},    {'"', '\\', false}, {0, '\\', true},    {'"', '\\', true},
    {0, 'o', false},     {'"', '"', false},  {'"', '\\', false}, {'\'', '\'', false},
    {'\'', '\\', false}, {0, '\\', false},   {'"', '"', true},   {'"', '\\', true},
    {'\'', '\'', true},  {0, '\\', true},
};
enum { DUMP_QUOTINGS = 4 };

static bool has_byte(struct span text, uint8_t byte)
{
    return memchr(text.data, byte, text.size) != NULL;
}

static bool has_null_marker(struct span text, const char *delimiter)
{
    const uint8_t *end = text.data + text.size;
    for (const uint8_t *at = text.data; (at = memmem(at, (size_t)(end - at), "\\N", 2)); at += 2)
        if ((at == text.data || strchr("\r\n", at[-1]) || strchr(delimiter, at[-1])) &&
            (at + 2 == end || strchr("\r\n", at[2]) || strchr(delimiter, at[2])))
            return true;
    return false;
}

/* Hive writes \N too, but no escapes unless it is asked to. */
static bool is_dump(struct span text, const char *delimiter)
{
    const uint8_t *end = text.data + text.size;
    bool is_doubled = false;
    for (const uint8_t *at = text.data;
         at < end && (at = memchr(at, '\\', (size_t)(end - at))) && at + 1 < end; at += 2) {
        if (!strchr("\\Nbfnrtv0123Z.\"'\r\n", at[1]) && at[1] != (uint8_t)*delimiter)
            return false;
        is_doubled |= at[1] == '\\';
    }
    return has_null_marker(text, delimiter) && (*delimiter != '\1' || is_doubled);
}

/* With escapes, the database would take this for the end of the data. */
static bool escapes_a_dot(struct span text)
{
    const uint8_t *end = text.data + size_min(text.size, end_marker_at_end(text));
    for (const uint8_t *at = text.data;
         at < end && (at = memchr(at, '\\', (size_t)(end - at))) && at + 1 < end; at += 2)
        if (at[1] == '.')
            return true;
    return false;
}

static bool is_allowed(const struct description *description, struct quoting quoting,
                       struct span text)
{
    const struct chosen *chosen = &description->chosen;
    if ((chosen->csv != SWITCH_UNSET && (chosen->csv == SWITCH_ON) != (quoting.quote != 0)) ||
        (chosen->quote && quoting.quote != '"') || (chosen->escape == 'o' && quoting.quote))
        return false;
    if (!quoting.quote && quoting.escape == '\\' && !chosen->escape && escapes_a_dot(text))
        return false;
    /* What the text does not hold can make no difference. */
    return (quoting.quote != '\'' || has_byte(text, '\'')) &&
           (quoting.escape != '\\' || has_byte(text, '\\'));
}

static void apply(const struct description *description, struct reading *reading,
                  struct quoting quoting, const char *delimiter)
{
    const struct chosen *chosen = &description->chosen;
    struct row_format *format = &reading->format;
    format->csv = quoting.quote != 0;
    format->quote = chosen->quote ? chosen->quote : quoting.quote;
    format->escape = chosen->escape                    ? chosen->escape
                     : quoting.escape == quoting.quote ? format->quote
                                                       : quoting.escape;
    format->delimiter = !quoting.is_rewritten          ? (uint8_t)*delimiter
                        : description->given.delimiter ? description->given.delimiter
                        : format->csv                  ? ','
                                                       : '\t';
    text_copy(reading->file_delimiter, sizeof reading->file_delimiter,
              quoting.is_rewritten ? delimiter : "");
}

static struct reading try_delimiter(const struct description *description, const char *delimiter,
                                    double prior, struct span whole, size_t size)
{
    struct span text = {whole.data, size_min(whole.size, size)};
    struct reading best = {description->format, .prior = prior, .score = -1};
    best.is_dump = is_dump(whole, delimiter);
    bool needs_rewriting =
        delimiter[1] || (uint8_t)*delimiter >= 0x80 || description->given.file_delimiter;
    bool usually_csv = *delimiter == ',' || *delimiter == ';';
    for (size_t i = best.is_dump ? 0 : DUMP_QUOTINGS; i < COUNT_OF(QUOTINGS); i++) {
        struct reading trial = best;
        if ((needs_rewriting && !QUOTINGS[i].is_rewritten) ||
            !is_allowed(description, QUOTINGS[i], whole))
            continue;
        apply(description, &trial, QUOTINGS[i], delimiter);
        reading_score(&trial, text, text.size < whole.size);
        bool wins_ties =
            usually_csv && i == DUMP_QUOTINGS + 1 && row_format_lacks_escape(&best.format);
        if (trial.score > best.score + (wins_ties ? -1e-12 : 1e-12))
            best = trial;
    }
    if (best.score < 0)
        apply(description, &best, (struct quoting){0, '\\', needs_rewriting}, delimiter);
    return best;
}

static bool is_sign(uint8_t byte)
{
    return byte >= 0x80 || (byte > 0 && !isalnum(byte) && !strchr("\r\n \"'.-_/\\()[]{}", byte));
}

/* The length of the run of signs there, if it could be a delimiter that no table can have. Signs
 * beyond ASCII are one character, such as the currency sign, and not part of a word. */
static size_t long_delimiter_at(struct span text, size_t at, size_t *run)
{
    const uint8_t *data = text.data + at;
    for (*run = 0; at + *run < text.size && is_sign(data[*run]);)
        ++*run;
    for (size_t period = 1; period <= size_min(*run, 4); period++) {
        bool repeats = *run % period == 0 && memcmp(data, data + period, *run - period) == 0;
        size_t size = period == 1 && *data < 0x80 ? 2 : period;
        if (repeats && size <= *run && !(period == 1 && strchr(",;\t\1", *data)))
            return size;
    }
    return 0;
}

/* The commonest such run of signs, if most lines could have one. */
static void find_long_delimiter(struct span text, char found[FILE_DELIMITER_LIMIT + 1])
{
    struct {
        struct span text;
        size_t count;
    } seen[64] = {0}, *best = seen;
    size_t lines = 0;
    text.size = size_min(text.size, TRIAL_SIZE);
    for (size_t at = 0, run; at < text.size; at += size_max(run, 1)) {
        struct span each = {text.data + at, long_delimiter_at(text, at, &run)};
        lines += *each.data == '\n';
        size_t i = 0;
        while (each.size > 0 && i + 1 < COUNT_OF(seen) && seen[i].count > 0 &&
               (seen[i].text.size != each.size ||
                memcmp(seen[i].text.data, each.data, each.size) != 0))
            i++;
        if (each.size > 0 && i + 1 < COUNT_OF(seen)) {
            seen[i].text = each;
            best = ++seen[i].count > best->count ? &seen[i] : best;
        }
    }
    *found = '\0';
    if (best->count * 2 > lines)
        *(char *)mempcpy(found, best->text.data, best->text.size) = '\0';
}

/* The delimiter of Excel's first line `sep=X`, or 0. */
static uint8_t hinted_delimiter(struct span text)
{
    size_t size = 0;
    while (size < text.size && text.data[size] != '\r' && text.data[size] != '\n')
        size++;
    return header_is_excel_hint(text.data, size) ? text.data[size - 1 - (text.data[0] == '"')] : 0;
}

static void keep_better(struct reading best[2], struct reading trial)
{
    if (trial.score > best[0].score + 1e-12) {
        best[1] = best[0];
        best[0] = trial;
    } else if (trial.score > best[1].score) {
        best[1] = trial;
    }
}

static struct reading choose_delimiter(struct description *description, struct span text)
{
    struct reading best[2] = {{.score = -2}, {.score = -2}};
    /* For one column, any delimiter will do that the text lacks. */
    const char *absent = ",\t\1\37";
    while (absent[1] && has_byte(text, (uint8_t)*absent))
        absent++;
    keep_better(best, try_delimiter(description, (char[]){*absent, 0}, 1, text, TRIAL_SIZE));
    for (size_t i = 0; i < COUNT_OF(DELIMITERS); i++)
        if (has_byte((struct span){text.data, size_min(text.size, TRIAL_SIZE)},
                     (uint8_t)*DELIMITERS[i].text))
            keep_better(best, try_delimiter(description, DELIMITERS[i].text, DELIMITERS[i].prior,
                                            text, TRIAL_SIZE));
    char found[FILE_DELIMITER_LIMIT + 1];
    find_long_delimiter(text, found);
    /* One that holds letters of another script is as common in values as a space. */
    bool is_letter = (uint8_t)*found > (found[1] ? 0xC2 : 0xBF) && strcmp(found, "\xC3\xBE") != 0 &&
                     strcmp(found, "\xFE") != 0 && (uint8_t)*found != 0xE2;
    if (*found && !is_letter)
        keep_better(best, try_delimiter(description, found, 0.97, text, TRIAL_SIZE));
    if (best[0].width > 1 && best[1].width > 1 && best[1].score > CLOSE * best[0].score &&
        strchr(reading_delimiter(&best[0]).text, *reading_delimiter(&best[1]).text) == NULL)
        description_doubt(description, DOUBT_DELIMITER,
                          "Undecided: the delimiter is taken to be '%s', but '%s' would fit too.",
                          reading_delimiter(&best[0]).text, reading_delimiter(&best[1]).text);
    return best[0];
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

static void note_backslashes(struct description *description, const struct reading *reading,
                             struct span text)
{
    const struct row_format *format = &reading->format;
    if (format->pairs != PAIRS_NONE || !has_backslashes(text) || description->chosen.escape)
        return;
    if (format->escape == '\\' && (!format->csv || reading->is_dump))
        description_doubt(description, DOUBT_ESCAPE,
                          "Undecided: backslashes are taken for escapes. If they are data, %s.",
                          format->csv ? "remove ESCAPE" : "add ESCAPE 'OFF'");
    else if (!format->csv)
        description_doubt(description, DOUBT_ESCAPE,
                          "Undecided: backslashes are kept as they are. If they are escapes, "
                          "remove ESCAPE 'OFF'.");
}

static void rewrite_sample(const struct reading *reading, struct buffer *text)
{
    struct buffer rewritten = {0};
    reading_rewrite(reading, buffer_span(text), &rewritten);
    buffer_free(text);
    *text = rewritten;
}

/* Even with ESCAPE 'OFF', TEXT takes a backslash and a dot for the end of the data. */
static void protect_end_markers(struct row_format *format, struct span text)
{
    text.size = size_min(text.size, end_marker_at_end(text));
    if (memmem(text.data, text.size, "\\.", MARKER_SIZE))
        description_make_csv(format, text);
}

static void adopt(struct description *description, const struct reading *reading, struct span text)
{
    description->format = reading->format;
    description->width = reading->width;
    description->own_delimiter = reading_own_delimiter(reading);
    description->null = description->chosen.null ? description->chosen.null
                        : has_null_marker(text, reading_delimiter(reading).text) ? "\\N"
                                                                                 : "";
    protect_end_markers(&description->format, text);
    note_backslashes(description, reading, text);
    if (!*reading->file_delimiter)
        return;
    if (!description->given.file_delimiter)
        description_add_option(description, "file-delimiter", reading->file_delimiter);
    if (description->own_delimiter && !description->given.file_delimiter)
        description_note(description,
                         "Some line has a stray quote, an escaped line end or another line end "
                         "than the rest; file-delimiter keeps its values as written.");
    for (size_t i = 0; i < description->file_count; i++) {
        rewrite_sample(reading, &description->files[i].start);
        rewrite_sample(reading, &description->files[i].end);
    }
}

void dialect_guess(struct description *description)
{
    const struct table_options *given = &description->given;
    struct span text = description_best_sample(description);
    const char known[] = {(char)(given->delimiter ? given->delimiter : hinted_delimiter(text)), 0};
    const char *delimiter = given->file_delimiter ? given->file_delimiter : known;
    struct reading best = *delimiter ? try_delimiter(description, delimiter, 1, text, TRIAL_SIZE)
                                     : choose_delimiter(description, text);
    /* The first quote or backslash may come late. */
    if (text.size > TRIAL_SIZE)
        best =
            try_delimiter(description, reading_delimiter(&best).text, best.prior, text, text.size);
    adopt(description, &best, text);
}
