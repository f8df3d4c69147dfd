#include "describe/single_byte.h"

#include <iconv.h>
#include <wchar.h>
#include <wctype.h>

/* The letters beyond ASCII that a language uses often, and those that it uses seldom. */
static const struct language {
    const wchar_t *common, *rare;
} LANGUAGES[] = {
    {L"éèàê", L"çâîôûùëïœ"},     /* French */
    {L"äöüß", L"é"},             /* German, Finnish */
    {L"áéíóñú", L"üªº"},         /* Spanish */
    {L"ãçáéíóõ", L"êâôúàªº"},    /* Portuguese */
    {L"àèéìòù", L"íóçï"},        /* Italian, Catalan */
    {L"åäö", L"éü"},             /* Swedish */
    {L"æøå", L"éü"},             /* Danish, Norwegian */
    {L"áðíóúæö", L"éýþ"},        /* Icelandic */
    {L"äõü", L"öšž"},            /* Estonian */
    {L"áéíýěščřž", L"ůúňťďó"},   /* Czech */
    {L"áéíýúčšžľť", L"äôňďóĺŕ"}, /* Slovak */
    {L"ąćęłóśż", L"ńź"},         /* Polish */
    {L"áéíóöőü", L"űú"},         /* Hungarian */
    {L"čćšž", L"đ"},             /* Croatian, Slovene */
    {L"ăîşţ", L"â"},             /* Romanian */
    {L"çğıöşüİ", L"âî"},         /* Turkish */
    {L"ąčėįšųž", L"ęū"},         /* Lithuanian */
    {L"āēīšūņļ", L"čģķž"},       /* Latvian */
    {L"оеаинтсрвлкмдпуі", L"яыьгзбчйхжшюцщэфъёїєґјљњћђџў"},
    {L"αοιετσνηυρπκμλςάέίό", L"ωδγχθφβξζψήύώϊϋΐ"},
    {L"יוהלאמרתבנשע", L"דםקחכפןסגטצזךףץ"},
    {L"اليمونرتبةعد", L"سفهكقأحجشطصىخإضزذثغظءئآؤ"},
};

/* Signs that text has, beside numbers and between words. */
static const wchar_t SIGNS[] = L"£€°’‘“”–—…•«»\u00A0©®™§±µ²³½¼¾×¿¡´·№¤¥¢";

void high_bytes_add(struct high_bytes *bytes, struct span text)
{
    for (size_t at = 0; at < text.size && bytes->count < HIGH_BYTE_LIMIT; at++) {
        if (text.data[at] < 0x80)
            continue;
        uint8_t *entry = bytes->list[bytes->count++];
        entry[0] = at > 0 ? text.data[at - 1] : ' ';
        entry[1] = text.data[at];
        entry[2] = at + 1 < text.size ? text.data[at + 1] : ' ';
    }
}

/* A byte that has no character gets 0. */
static void decode_all(const char *charset, wchar_t characters[256])
{
    iconv_t converter = iconv_open("WCHAR_T", charset);
    for (int byte = 0; byte < 256; byte++) {
        char *in = &(char){(char)byte}, *out = (char *)&characters[byte];
        size_t room = sizeof *characters;
        characters[byte] = byte < 0x80 ? byte : 0;
        /* The second call gives what was held back for a combining mark. */
        if (byte >= 0x80 && (intptr_t)converter != -1 &&
            iconv(converter, &in, &(size_t){1}, &out, &room) == 0)
            iconv(converter, NULL, NULL, &out, &room);
    }
    if ((intptr_t)converter != -1)
        iconv_close(converter);
}

static bool is_letter(wchar_t character)
{
    return iswalpha((wint_t)character) && !wcschr(SIGNS, character);
}

static double score_one(const struct language *language, wchar_t before, wchar_t own, wchar_t after)
{
    if (own < 0xA0)
        return -20;
    if (!is_letter(own)) {
        bool is_within_word =
            is_letter(before) && is_letter(after) && !wcschr(L"’´–—\u00A0·¤§", own);
        return !wcschr(SIGNS, own) || is_within_word   ? -2
               : is_letter(before) || is_letter(after) ? 0.8
                                                       : 1.5;
    }
    /* Latin's accented letters stand among plain ones, and those of other scripts do not. */
    bool is_latin = own < 0x250;
    bool has_plain_neighbour =
        (before < 0x80 && is_letter(before)) || (after < 0x80 && is_letter(after));
    bool is_in_run = before >= 0x80 && after >= 0x80;
    if ((is_latin ? is_in_run : has_plain_neighbour) ||
        (iswupper((wint_t)own) && iswlower((wint_t)before)))
        return -1;
    wchar_t lower = own == L'İ' ? own : (wchar_t)towlower((wint_t)own);
    double worth = wcschr(language->common, lower) ? 2 : wcschr(language->rare, lower) ? 1.2 : 0;
    if (!is_letter(before) && !is_letter(after))
        return worth * 0.4;
    return iswupper((wint_t)own) && iswupper((wint_t)before) ? worth * 0.9 : worth;
}

double single_byte_score(const struct high_bytes *bytes, const char *charset)
{
    wchar_t characters[256];
    decode_all(charset, characters);
    double best = -1e9;
    for (const struct language *language = LANGUAGES; language < LANGUAGES + COUNT_OF(LANGUAGES);
         language++) {
        if (language > LANGUAGES && !wmemchr(characters, *language->common, 256))
            continue;
        double sum = 0;
        for (size_t i = 0; i < bytes->count; i++)
            sum += score_one(language, characters[bytes->list[i][0]], characters[bytes->list[i][1]],
                             characters[bytes->list[i][2]]);
        best = sum > best ? sum : best;
    }
    return best / (double)size_max(bytes->count, 1);
}
