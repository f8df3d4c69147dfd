#include "describe/code_page.h"

#include "describe/single_byte.h"
#include "rows/scan.h"

enum { SHIFT_JIS, GBK, GB18030, BIG5, EUC_JP, EUC_KR, UTF_8, FIRST_SINGLE_BYTE };

/* Of those with one byte, the first of equals wins. scripts/make-portable reads this list. */
static const struct code_page {
    const char *encoding, *charset, *option, *rivals;
    enum byte_pairs pairs;
} PAGES[] = {
    {"SJIS", "CP932", "Shift-JIS", "GBK or BIG5", PAIRS_SHIFT_JIS},
    {"GBK", "GBK", "GBK", "BIG5, EUC_JP, EUC_KR or SJIS", PAIRS_CHINESE},
    {"GB18030", "GB18030", "GB18030", "GBK", PAIRS_CHINESE},
    {"BIG5", "BIG5", "Big5", "GBK or SJIS", PAIRS_CHINESE},
    {"EUC_JP", "EUC-JP", NULL, "GBK or EUC_KR", PAIRS_NONE},
    {"EUC_KR", "EUC-KR", NULL, "GBK or EUC_JP", PAIRS_NONE},
    {"UTF8", "UTF-8", NULL, NULL, PAIRS_NONE},
    {"WIN1252", "CP1252", NULL, "WIN1250, WIN1254 or LATIN9", PAIRS_NONE},
    {"WIN1250", "CP1250", NULL, "LATIN2 or WIN1252", PAIRS_NONE},
    {"LATIN2", "ISO8859-2", NULL, "WIN1250 or WIN1252", PAIRS_NONE},
    {"WIN1251", "CP1251", NULL, "KOI8R or WIN866", PAIRS_NONE},
    {"KOI8R", "KOI8-R", NULL, "KOI8U or WIN1251", PAIRS_NONE},
    {"WIN866", "IBM866", NULL, "WIN1251 or KOI8R", PAIRS_NONE},
    {"ISO_8859_5", "ISO8859-5", NULL, "WIN1251 or KOI8R", PAIRS_NONE},
    {"WIN1253", "CP1253", NULL, "ISO_8859_7 or WIN1251", PAIRS_NONE},
    {"WIN1254", "CP1254", NULL, "WIN1252 or WIN1250", PAIRS_NONE},
    {"WIN1255", "CP1255", NULL, "WIN1251 or WIN1253", PAIRS_NONE},
    {"WIN1256", "CP1256", NULL, "ISO_8859_6 or WIN1251", PAIRS_NONE},
    {"WIN1257", "CP1257", NULL, "WIN1250 or WIN1252", PAIRS_NONE},
    {"LATIN1", "ISO8859-1", NULL, "WIN1250, WIN1251 or WIN866", PAIRS_NONE},
};

/* A score of single_byte.h that ideographs do not reach by chance. */
static const double FLUENT = 1.35;

/* Of the bytes above ASCII, taken as the first of two. */
struct tally {
    size_t pairs, broken, in_runs, low_first, low_second, digit_second;
    size_t kana, hangul; /* by their first bytes in EUC */
};

static void count_pairs(struct tally *tally, enum byte_pairs kind, struct span text)
{
    const struct row_format format = {.pairs = kind};
    for (size_t at = 0, run_end = SIZE_MAX; at + 1 < text.size; at++) {
        uint8_t first = text.data[at], second = text.data[at + 1];
        if (!rows_starts_pair(&format, first))
            continue;
        tally->pairs++;
        tally->broken += second < '0' || (second > '9' && second < '@');
        tally->in_runs += at == run_end;
        tally->low_first += first < 0xA0;
        tally->low_second += second < 0x80;
        tally->digit_second += second <= '9';
        tally->kana += first == 0xA4 || first == 0xA5;
        tally->hangul += first >= 0xB0 && first <= 0xC8;
        run_end = ++at + 1;
    }
}

static struct tally count(const struct sample *sample, enum byte_pairs kind)
{
    struct tally tally = {0};
    for (size_t i = 0; i < sample->file_count; i++)
        count_pairs(&tally, kind, sampled_start(&sample->files[i]));
    return tally;
}

/* Accented letters stand alone between ASCII ones, where ideographs come in runs. */
static bool has_ideographs(const struct tally *tally)
{
    return tally->broken == 0 && tally->in_runs > 0 && tally->in_runs * 5 >= tally->pairs;
}

/* -1 if the text has none. */
static int guess_ideographs(const struct sample *sample)
{
    struct tally chinese = count(sample, PAIRS_CHINESE);
    struct tally japanese = count(sample, PAIRS_SHIFT_JIS);
    if (has_ideographs(&japanese) && japanese.digit_second == 0 &&
        chinese.low_first * 2 > chinese.pairs)
        return SHIFT_JIS;
    if (!has_ideographs(&chinese))
        return -1;
    if (chinese.digit_second > 0)
        return GB18030;
    bool may_be_euc = chinese.low_first + chinese.low_second == 0 && chinese.pairs >= 20;
    if (may_be_euc &&
        (chinese.kana * 4 > chinese.pairs || chinese.hangul * 20 >= chinese.pairs * 19))
        return chinese.kana * 4 > chinese.pairs ? EUC_JP : EUC_KR;
    return chinese.low_first == 0 && chinese.low_second * 8 > chinese.pairs ? BIG5 : GBK;
}

static const struct code_page *guess_other_than_utf8(const struct sample *sample)
{
    struct high_bytes bytes = {.count = 0};
    for (size_t i = 0; i < sample->file_count; i++)
        high_bytes_add(&bytes, sampled_start(&sample->files[i]));
    const struct code_page *best = &PAGES[COUNT_OF(PAGES) - 1];
    double best_score = -1e9;
    for (const struct code_page *page = PAGES + FIRST_SINGLE_BYTE; page < PAGES + COUNT_OF(PAGES);
         page++) {
        double score = single_byte_score(&bytes, page->charset);
        best = score > best_score + 1e-9 ? page : best;
        best_score = score > best_score ? score : best_score;
    }
    int ideographs = best_score < FLUENT ? guess_ideographs(sample) : -1;
    return ideographs < 0 ? best : &PAGES[ideographs];
}

/* The characters beyond ASCII, as UTF-8. */
struct utf8_tally {
    size_t valid, invalid;
    const struct sampled_file *file; /* of the first invalid one */
    struct span row;
    uint64_t line;
};

static void count_utf8(struct utf8_tally *tally, const struct sampled_file *file)
{
    struct span text = sampled_start(file);
    uint64_t line = file->stretches->line;
    for (size_t at = 0, start = 0; at < text.size; at++) {
        uint8_t byte = text.data[at];
        if (byte == '\n') {
            line++;
            start = at + 1;
        }
        size_t size = byte >= 0xF0 ? 4 : byte >= 0xE0 ? 3 : 2;
        if (byte >= 0x80 && size <= text.size - at && text_is_utf8(text.data + at, size)) {
            tally->valid++;
            at += size - 1;
        } else if (byte >= 0x80 && tally->invalid++ == 0) {
            tally->file = file;
            tally->row = (struct span){text.data + start, text.size - start};
            tally->line = line;
        }
    }
}

static const struct code_page *guess(const struct sample *sample, struct advice *advice)
{
    struct utf8_tally tally = {0};
    for (size_t i = 0; i < sample->file_count; i++)
        count_utf8(&tally, &sample->files[i]);
    if (tally.invalid * 2 > tally.valid)
        return guess_other_than_utf8(sample);
    if (tally.invalid > 0)
        advice_note_row(advice, tally.file->name, tally.line, tally.row,
                        "a byte that is not UTF-8, and needs mending or a reject limit");
    return &PAGES[UTF_8];
}

static const struct code_page *find_chosen(const char *encoding)
{
    for (size_t i = 0; i < COUNT_OF(PAGES); i++)
        if (strcasecmp(PAGES[i].encoding, encoding) == 0)
            return &PAGES[i];
    return &PAGES[UTF_8];
}

struct text_encoding code_page_guess(const struct sample *sample, const struct hints *hints,
                                     struct advice *advice)
{
    enum table_encoding given = hints->given.encoding;
    const char *chosen = hints->chosen.encoding;
    const struct code_page *page;
    if (given >= ENCODING_SHIFT_JIS)
        page = &PAGES[given - ENCODING_SHIFT_JIS];
    else if (given != ENCODING_UNSET)
        page = &PAGES[UTF_8];
    else if (chosen)
        page = find_chosen(chosen);
    else
        page = guess(sample, advice);
    if (given == ENCODING_UNSET && page->option)
        advice_add_option(advice, "encoding", page->option);
    if (given == ENCODING_UNSET && !chosen && page->rivals) {
        advice_doubt(
            advice, DOUBT_ENCODING,
            "Undecided: the code page. The text is not UTF-8, and ENCODING '%s' is a guess;",
            page->encoding);
        advice_note(advice, "  if letters come out wrong, try %s.", page->rivals);
    }
    return (struct text_encoding){chosen ? chosen : page->encoding, page->charset, page->pairs};
}
