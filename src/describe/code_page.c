/* Only UTF-8 can be told for certain, so any other choice comes with a note. */
#include "describe/description.h"

#include "base/text.h"

enum { WINDOWS_1252, LATIN_1, SHIFT_JIS, GBK, GB18030, BIG5, UTF_8 };

static const struct code_page {
    const char *encoding, *charset, *option, *rivals;
    enum byte_pairs pairs;
} PAGES[] = {
    {"WIN1252", "CP1252", NULL, "WIN1250, WIN1251 or LATIN9", PAIRS_NONE},
    {"LATIN1", "ISO-8859-1", NULL, "WIN1250, WIN1251 or WIN866", PAIRS_NONE},
    {"SJIS", "CP932", "Shift-JIS", "GBK or BIG5", PAIRS_SHIFT_JIS},
    {"GBK", "GBK", "GBK", "BIG5, EUC_JP, EUC_KR or SJIS", PAIRS_CHINESE},
    {"GB18030", "GB18030", "GB18030", "GBK", PAIRS_CHINESE},
    {"BIG5", "BIG5", "Big5", "GBK or SJIS", PAIRS_CHINESE},
    {"UTF8", "UTF-8", NULL, NULL, PAIRS_NONE},
};

/* Of the bytes above ASCII, taken as the first of two. */
struct tally {
    size_t pairs, broken, in_runs, low_first, low_second, digit_second;
    bool not_utf8, not_in_1252;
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
        run_end = ++at + 1;
    }
}

static struct tally count(const struct description *description, enum byte_pairs kind)
{
    struct tally tally = {0};
    for (size_t i = 0; i < description->file_count; i++) {
        const struct buffer *start = &description->files[i].start;
        struct span text = buffer_span(start);
        count_pairs(&tally, kind, text);
        tally.not_utf8 |= !text_is_utf8(text.data, text.size);
        for (const char *gap = "\x81\x8D\x8F\x90\x9D"; *gap; gap++)
            tally.not_in_1252 |= memchr(text.data, *gap, text.size) != NULL;
    }
    return tally;
}

/* Accented letters stand alone between ASCII ones, where ideographs come in runs. */
static bool has_ideographs(const struct tally *tally)
{
    return tally->broken == 0 && tally->in_runs > 0 && tally->in_runs * 5 >= tally->pairs;
}

static int guess(const struct description *description)
{
    struct tally chinese = count(description, PAIRS_CHINESE);
    if (!chinese.not_utf8)
        return UTF_8;
    struct tally japanese = count(description, PAIRS_SHIFT_JIS);
    if (has_ideographs(&japanese) && japanese.digit_second == 0 &&
        chinese.low_first * 2 > chinese.pairs)
        return SHIFT_JIS;
    if (!has_ideographs(&chinese))
        return chinese.not_in_1252 ? LATIN_1 : WINDOWS_1252;
    if (chinese.digit_second > 0)
        return GB18030;
    return chinese.low_first == 0 && chinese.low_second * 8 > chinese.pairs ? BIG5 : GBK;
}

void code_page_guess(struct description *description)
{
    enum table_encoding given = description->given.encoding;
    const struct code_page *page =
        &PAGES[given >= ENCODING_SHIFT_JIS ? SHIFT_JIS + (int)(given - ENCODING_SHIFT_JIS)
               : given != ENCODING_UNSET   ? UTF_8
                                           : guess(description)];
    description->encoding = page->encoding;
    description->charset = page->charset;
    description->format.pairs = page->pairs;
    if (given != ENCODING_UNSET || !page->rivals)
        return;
    if (page->option)
        buffer_printf(&description->added, "&encoding=%s", page->option);
    description_note(
        description,
        "Undecided: the code page. The text is not UTF-8, and ENCODING '%s' is a guess;",
        page->encoding);
    description_note(description, "  if letters come out wrong, try %s.", page->rivals);
}
