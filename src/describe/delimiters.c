#include "describe/delimiters.h"

#include <ctype.h>

#include "describe/known_table.h"
#include "describe/quoting.h"
#include "rows/header.h"

/* A table is evidence enough to need less text. */
#define TRIAL_SIZE (128 * KIB)
#define TRIAL_SIZE_WITH_TABLE (32 * KIB)
/* A delimiter that scores this fraction of the best is named as a doubt. */
static const double CLOSE = 0.9;

/* The first of equals wins: values often hold commas, but seldom the others. */
static const struct {
    const char *text;
    double prior;
} DELIMITERS[] = {{"\t", 1},   {"\1", 1},     {"|", 1},   {";", 1},    {",", 1},  {"~", 0.95},
                  {"^", 0.95}, {"\37", 0.95}, {" ", 0.8}, {":", 0.72}, {"#", 0.8}};
static const double LONG_PRIOR = 0.97;

static bool has_byte(struct span text, char byte)
{
    return memchr(text.data, byte, text.size) != NULL;
}

static bool is_sign(uint8_t byte)
{
    return byte >= 0x80 || (byte > 0 && !isalnum(byte) && !strchr("\r\n \"'.-_/\\()[]{}", byte));
}

/* What a run of signs repeats, if that could make a delimiter that no table can have; or else 0.
 * Signs beyond ASCII are one character, such as the currency sign, and not part of a word. */
static size_t period_of(struct span run)
{
    for (size_t period = 1; period <= size_min(run.size, 4); period++) {
        if (run.size % period != 0 || memcmp(run.data, run.data + period, run.size - period) != 0)
            continue;
        bool is_one_ascii = period == 1 && *run.data < 0x80;
        /* Several of the usual delimiters in a row are empty fields. */
        if (is_one_ascii && (run.size == 1 || strchr(",;\t\1", *run.data)))
            return 0;
        return period;
    }
    return 0;
}

static size_t common_divisor(size_t a, size_t b)
{
    return b == 0 ? a : common_divisor(b, a % b);
}

struct repeated {
    struct span text; /* once */
    size_t runs;
    size_t divisor; /* of the lengths of all of them */
};

enum { REPEATED_LIMIT = 64 };

static void count_run(struct repeated seen[REPEATED_LIMIT], struct span run)
{
    struct span once = {run.data, period_of(run)};
    for (size_t i = 0; i < REPEATED_LIMIT && once.size > 0; i++) {
        if (seen[i].runs > 0 && (seen[i].text.size != once.size ||
                                 memcmp(seen[i].text.data, once.data, once.size) != 0))
            continue;
        seen[i] =
            (struct repeated){once, seen[i].runs + 1, common_divisor(run.size, seen[i].divisor)};
        return;
    }
}

/* The commonest, with no runs unless most lines could have one. */
static struct repeated find_repeated(struct span text)
{
    struct repeated seen[REPEATED_LIMIT] = {0};
    size_t lines = 0;
    for (size_t at = 0; at < text.size;) {
        struct span run = {text.data + at, 0};
        while (at + run.size < text.size && is_sign(run.data[run.size]))
            run.size++;
        lines += *run.data == '\n';
        count_run(seen, run);
        at += size_max(run.size, 1);
    }
    struct repeated best = {0};
    for (size_t i = 0; i < REPEATED_LIMIT; i++)
        if (seen[i].runs > best.runs && seen[i].runs * 2 > lines)
            best = seen[i];
    return best;
}

/* One that holds letters of another script is as common in values as a space. */
static bool is_letter(const char *text)
{
    bool is_thorn = strcmp(text, "\xC3\xBE") == 0 || strcmp(text, "\xFE") == 0;
    return (uint8_t)*text > (text[1] ? 0xC2 : 0xBF) && !is_thorn && (uint8_t)*text != 0xE2;
}

/* Empty if there is none. A sign of ASCII is repeated as seldom as all its runs allow. */
static struct delimiter long_delimiter_of(struct repeated repeated)
{
    struct delimiter delimiter = {""};
    if (repeated.runs == 0)
        return delimiter;
    if (repeated.text.size > 1 || *repeated.text.data >= 0x80) {
        memcpy(delimiter.text, repeated.text.data, repeated.text.size);
        /* Any few signs in a row would do, if once were enough. */
        bool is_chance = repeated.runs == 1 && *repeated.text.data < 0x80;
        return is_chance || is_letter(delimiter.text) ? (struct delimiter){""} : delimiter;
    }
    size_t length = 2;
    while (length < repeated.divisor && repeated.divisor % length != 0)
        length++;
    if (length <= FILE_DELIMITER_LIMIT)
        memset(delimiter.text, *repeated.text.data, length);
    return delimiter;
}

uint8_t delimiter_repeated_part(const char *delimiter)
{
    size_t run = strspn(delimiter, (char[]){*delimiter, '\0'});
    return run > 1 && !delimiter[run] ? (uint8_t)*delimiter : 0;
}

/* The best dialect so far, and the next best. */
struct contest {
    const struct trial *trial, *evidence;
    struct dialect best, second;
};

static void try_delimiter(struct contest *contest, const char *delimiter, double prior)
{
    struct dialect next = quoting_choose(contest->trial, contest->evidence, delimiter, prior);
    if (dialect_is_better(&next, &contest->best)) {
        contest->second = contest->best;
        contest->best = next;
    } else if (dialect_is_better(&next, &contest->second)) {
        contest->second = next;
    }
}

/* For one column, any delimiter will do that the text lacks. */
static void try_one_column(struct contest *contest)
{
    const struct trial *evidence = contest->evidence;
    const char *absent = evidence->hints->chosen.csv == SWITCH_OFF ? "\t,\1\37" : ",\t\1\37";
    for (size_t i = 0; i < evidence->text_count; i++) {
        while (absent[1] && has_byte(evidence->texts[i].text, *absent))
            absent++;
    }
    try_delimiter(contest, (char[]){*absent, '\0'}, 1);
}

static void note_doubts(const struct contest *contest, struct repeated repeated,
                        struct advice *advice)
{
    const struct dialect *best = &contest->best, *second = &contest->second;
    struct delimiter taken = dialect_delimiter(best), other = dialect_delimiter(second);
    if (best->width > 1 && second->width > 1 && second->fit == best->fit &&
        second->score > CLOSE * best->score && !strchr(taken.text, *other.text))
        advice_doubt(advice, DOUBT_DELIMITER,
                     "Undecided: the delimiter is taken to be '%s', but '%s' would fit too.",
                     taken.text, other.text);
    if (delimiter_repeated_part(taken.text) && repeated.divisor == 1)
        advice_doubt(
            advice, DOUBT_DELIMITER,
            "Undecided: the delimiter is taken to be '%s', but some runs of '%c' are longer.",
            taken.text, *taken.text);
}

static void try_all(struct contest *contest, struct advice *advice)
{
    struct span text = contest->trial->texts->text;
    try_one_column(contest);
    for (size_t i = 0; i < COUNT_OF(DELIMITERS); i++)
        if (has_byte(text, *DELIMITERS[i].text))
            try_delimiter(contest, DELIMITERS[i].text, DELIMITERS[i].prior);
    struct repeated repeated = find_repeated(text);
    struct delimiter found = long_delimiter_of(repeated);
    if (*found.text)
        try_delimiter(contest, found.text, LONG_PRIOR);
    note_doubts(contest, repeated, advice);
}

/* The delimiter of Excel's first line `sep=X`, or 0. */
static uint8_t hinted_delimiter(struct span text)
{
    size_t size = 0;
    while (size < text.size && text.data[size] != '\r' && text.data[size] != '\n')
        size++;
    return header_is_excel_hint(text.data, size) ? text.data[size - 1 - (text.data[0] == '"')] : 0;
}

/* At the end of a line, if there is one. */
static struct trial_text shorten(struct trial_text whole, size_t size, uint8_t line_end)
{
    if (whole.text.size <= size)
        return whole;
    const uint8_t *end = memchr(whole.text.data + size, line_end, whole.text.size - size);
    if (!end)
        return whole;
    return (struct trial_text){{whole.text.data, (size_t)(end + 1 - whole.text.data)}, true};
}

struct dialect delimiters_choose(const struct trial *trial, struct advice *advice)
{
    const struct table_options *given = &trial->hints->given;
    size_t size = known_table_exists(&trial->hints->table) ? TRIAL_SIZE_WITH_TABLE : TRIAL_SIZE;
    struct trial_text start = shorten(*trial->texts, size, *trial->format.terminator);
    struct trial first = *trial;
    first.texts = &start;
    first.text_count = 1;
    struct contest contest = {&first, trial, {.score = -2}, {.score = -2}};
    char known[] = {(char)given->delimiter, '\0'};
    if (!*known && trial->hints->chosen.csv != SWITCH_OFF)
        *known = (char)hinted_delimiter(start.text);
    const char *delimiter = given->file_delimiter ? given->file_delimiter : known;
    if (*delimiter)
        return quoting_choose(trial, trial, delimiter, 1);
    try_all(&contest, advice);
    if (trial->text_count == 1 && start.text.size == trial->texts->text.size)
        return contest.best;
    /* The first quote or backslash may come late. */
    return quoting_choose(trial, trial, dialect_delimiter(&contest.best).text, contest.best.prior);
}
