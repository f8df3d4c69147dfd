#include "describe/quoting.h"

#include "base/text.h"
#include "describe/rows.h"
#include "rows/end_marker.h"

/* The first of equals wins. A quote of 0 is TEXT, and the first four are tried only for a dump. */
static const struct quoting {
    uint8_t quote, escape;
    bool is_rewritten;
} QUOTINGS[] = {
    {0, '\\', false},       {'"', '\\', false}, {0, '\\', true},    {'"', '\\', true},
    {0, ESCAPE_OFF, false}, {'"', '"', false},  {'"', '\\', false}, {'\'', '\'', false},
    {'\'', '\\', false},    {0, '\\', false},   {'"', '"', true},   {'"', '\\', true},
    {'\'', '\'', true},     {0, '\\', true},
};
enum { DUMP_QUOTINGS = 4, PLAIN_CSV_QUOTING = 5 };

/* What the text holds, since what it lacks can make no difference. */
struct contents {
    bool has_single_quote, has_backslash, has_escaped_quote, has_null_marker;
    bool has_odd_backslash, has_doubled_backslash, has_escaped_dot;
};

static bool ends_field(const char *delimiter, uint8_t byte)
{
    return byte == '\r' || byte == '\n' || strchr(delimiter, byte);
}

static void survey(struct contents *contents, struct span text, const char *delimiter)
{
    const uint8_t *end = text.data + text.size;
    const uint8_t *last_marker = text.data + size_min(text.size, end_marker_at_end(text));
    contents->has_single_quote |= memchr(text.data, '\'', text.size) != NULL;
    for (const uint8_t *at = text.data; at < end; at += 2) {
        at = memchr(at, '\\', (size_t)(end - at));
        contents->has_backslash |= at != NULL;
        if (!at || at + 1 == end)
            break;
        uint8_t next = at[1];
        bool is_field = (at == text.data || ends_field(delimiter, at[-1])) &&
                        (at + 2 == end || ends_field(delimiter, at[2]));
        contents->has_null_marker |= next == 'N' && is_field;
        contents->has_doubled_backslash |= next == '\\';
        contents->has_escaped_dot |= next == '.' && at < last_marker;
        contents->has_escaped_quote |= strchr("\"'\r\n", next) != NULL;
        contents->has_odd_backslash |=
            !strchr("\\Nbfnrtv0123Z.\"'\r\n", next) && next != (uint8_t)*delimiter;
    }
}

static struct contents contents_of(const struct trial *trial, const char *delimiter)
{
    struct contents contents = {0};
    for (size_t i = 0; i < trial->text_count; i++)
        survey(&contents, trial->texts[i].text, delimiter);
    return contents;
}

/* Hive writes \N too, but no escapes unless it is asked to. */
static bool is_dump(struct contents contents, const char *delimiter)
{
    return contents.has_null_marker && !contents.has_odd_backslash &&
           (*delimiter != '\1' || contents.has_doubled_backslash);
}

bool quoting_is_dump(const struct trial *trial, const char *delimiter)
{
    return is_dump(contents_of(trial, delimiter), delimiter);
}

static bool is_allowed(const struct trial *trial, struct quoting quoting, struct contents contents)
{
    const struct chosen *chosen = &trial->hints->chosen;
    if (chosen->csv == SWITCH_OFF)
        return !quoting.quote && quoting.escape == '\\';
    if ((trial->is_stated && !quoting.quote) || (chosen->quote && quoting.quote != '"') ||
        (chosen->escape == ESCAPE_OFF && quoting.quote))
        return false;
    if (quoting.quote == '\'' && !contents.has_single_quote)
        return false;
    if (quoting.escape != '\\')
        return true;
    if (trial->is_stated)
        return contents.has_escaped_quote;
    /* With escapes, the database would take an escaped dot for the end of the data. */
    return contents.has_backslash && (quoting.quote || chosen->escape || !contents.has_escaped_dot);
}

static void apply(const struct hints *hints, struct dialect *dialect, struct quoting quoting,
                  const char *delimiter)
{
    const struct chosen *chosen = &hints->chosen;
    struct row_format *format = &dialect->format;
    format->csv = quoting.quote != 0;
    format->quote = chosen->quote ? chosen->quote : quoting.quote;
    format->escape = quoting.escape == quoting.quote ? format->quote : quoting.escape;
    if (chosen->escape)
        format->escape = chosen->escape;
    format->delimiter = (uint8_t)*delimiter;
    *dialect->file_delimiter = '\0';
    if (!quoting.is_rewritten)
        return;
    format->delimiter = format->csv ? ',' : '\t';
    if (hints->given.delimiter)
        format->delimiter = hints->given.delimiter;
    text_copy(dialect->file_delimiter, sizeof dialect->file_delimiter, delimiter);
}

/* `best` was tried earlier, so it wins ties, but for plain CSV with the delimiter of one. */
static bool beats(const struct dialect *next, const struct dialect *best, bool is_plain_csv)
{
    bool has_same_quote = best->score >= 0 && next->format.csv && best->format.csv &&
                          next->format.quote == best->format.quote;
    /* How values look says nothing about the escapes in them. */
    if (has_same_quote && (next->fit == FIT_NAMES) == (best->fit == FIT_NAMES) &&
        next->width == best->width) {
        if (next->faults != best->faults)
            return next->faults < best->faults;
        return next->false_quotes < best->false_quotes;
    }
    /* Where no field starts with a quote, CSV could only keep the others as TEXT does. */
    bool has_quoted_fields = best->quotes & (DOUBLE_QUOTES | SINGLE_QUOTES | OPENING_QUOTE);
    if (best->score >= 0 && !best->format.csv && !*best->file_delimiter && next->format.csv &&
        *next->file_delimiter && !has_quoted_fields && best->faults <= next->faults)
        return false;
    if (is_plain_csv && dialect_is_usually_csv(next) && row_format_lacks_escape(&best->format))
        return !dialect_is_better(best, next);
    return dialect_is_better(next, best);
}

/* Whether the stated format's own rules stand against the dialect that scores best. */
static bool own_rules_stand(const struct dialect *own, const struct dialect *best)
{
    bool fits_worse = own->fit < best->fit && (best->fit == FIT_NAMES || best->width != own->width);
    bool has_single_quotes =
        best->format.quote == '\'' && best->quotes_all_text && !*best->file_delimiter;
    return own->faults == 0 && !fits_worse && !has_single_quotes;
}

struct dialect quoting_choose(const struct trial *trial, const struct trial *evidence,
                              const char *delimiter, double prior)
{
    struct contents contents = contents_of(evidence, delimiter);
    struct dialect best = {trial->format, .prior = prior, .score = -1};
    best.is_dump = !trial->is_stated && is_dump(contents, delimiter);
    struct dialect own = best;
    bool is_needed[UINT8_MAX + 1] = {false}; /* by the quote */
    bool needs_rewriting =
        delimiter[1] || (uint8_t)*delimiter >= 0x80 || trial->hints->given.file_delimiter;
    for (size_t i = best.is_dump ? 0 : DUMP_QUOTINGS; i < COUNT_OF(QUOTINGS); i++) {
        if ((needs_rewriting && !QUOTINGS[i].is_rewritten) ||
            !is_allowed(trial, QUOTINGS[i], contents))
            continue;
        struct dialect next = best;
        apply(trial->hints, &next, QUOTINGS[i], delimiter);
        dialect_score(&next, trial);
        /* Rewriting adds quotes of its own, which prove nothing. */
        if (!QUOTINGS[i].is_rewritten || needs_rewriting)
            is_needed[next.format.quote] |= next.quotes & NEEDED_QUOTES;
        else if (!is_needed[next.format.quote])
            next.quotes &= ~(unsigned)NEEDED_QUOTES;
        if (own.score < 0)
            own = next;
        if (beats(&next, &best, i == PLAIN_CSV_QUOTING))
            best = next;
    }
    if (best.score < 0)
        apply(trial->hints, &best, (struct quoting){0, '\\', needs_rewriting}, delimiter);
    else if (trial->is_stated && !needs_rewriting && own_rules_stand(&own, &best))
        best = own;
    return best;
}
