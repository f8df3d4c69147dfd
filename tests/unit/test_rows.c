#include <errno.h>
#include <iconv.h>
#include <string.h>

#include "rows/line_ends.h"
#include "rows/quotes.h"
#include "rows/unicode.h"
#include "scan_property.h"
#include "suites.h"

static const struct row_format CSV = {true, '"', '"', 1, .terminator = "\n"};

START_TEST(the_scalar_scanner_follows_the_rules)
{
    static const struct {
        char escape; /* 0 for TEXT */
        const char *terminator, *data;
        size_t row_end, rows, row_lines;
    } CASES[] = {
        {0, "\n", "a\\\nb\"\nc", 6, 2, 2},
        {0, "\r\n", "a\nb\r\nc\r", 5, 1, 2},
        {0, "@@", "a@@@b@@@@", 9, 3, 3},
        {'"', "\n", "a\"\n\"\"\n\"\nb\"\n", 8, 1, 3},
        {'\\', "\n", "\"\\\"\n\\\\\"\nb", 8, 1, 2},
        {'\\', "\n", "\\\"\n\"\n", 5, 1, 2},
        {'\\', "\n", "\"\\\n\"\n", 5, 1, 2},
        {'"', "\r", "\"\r\n\"\r", 5, 1, 2},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct row_format format = {
            .csv = CASES[i].escape, .quote = '"', .escape = CASES[i].escape};
        struct row_scan scan = {0};
        row_format_set_terminator(&format, CASES[i].terminator);
        rows_scan_scalar(&format, (const uint8_t *)CASES[i].data, strlen(CASES[i].data), &scan);
        ck_assert_msg(scan.row_end == CASES[i].row_end && scan.rows == CASES[i].rows &&
                          scan.row_lines == CASES[i].row_lines,
                      "case %zu", i);
    }
}
END_TEST

START_TEST(every_scanner_agrees_with_the_scalar_one)
{
    struct named_scanner scanners[ROW_SCANNER_LIMIT];
    size_t count = rows_scanners(scanners);
    for (size_t i = 0; i < count; i++)
        for (unsigned seed = 0; seed < 6000; seed++)
            ck_assert_msg(scanner_agrees_for_seed(&scanners[i], seed), "%s, seed %u",
                          scanners[i].name, seed);
}
END_TEST

START_TEST(stray_quotes_are_told_from_field_quotes)
{
    static const struct {
        const char *record;
        int stray_line;
    } CASES[] = {
        {"1,\"a\"\"b\nc\",\"d\"", -1},
        {"1,\"a\nb\",5\" x\n", 1},
        {"\"a\nb\n\"c", 0},
        {"\xfe\"a\n\"\xfe", -1},
    };
    for (size_t i = 0; i < COUNT_OF(CASES); i++) {
        struct quote_audit audit = {0};
        for (size_t size = 0; size <= strlen(CASES[i].record); size++)
            quotes_audit(&CSV, (const uint8_t *)CASES[i].record, size, &audit);
        ck_assert(audit.spans_lines);
        ck_assert_int_eq(audit.stray ? (int)audit.stray_line : -1, CASES[i].stray_line);
    }
}
END_TEST

START_TEST(line_ends_are_detected_outside_quotes)
{
    static const char *const SAMPLES[] = {[LINE_END_UNKNOWN] = "\"\r\n\"",
                                          [LINE_END_LF] = "a\rb\n",
                                          [LINE_END_CR] = "\"\n\"\rb",
                                          [LINE_END_CRLF] = "\"\n\"\r\n"};
    for (size_t style = 0; style < COUNT_OF(SAMPLES); style++)
        ck_assert_int_eq(line_ends_detect(&CSV, (const uint8_t *)SAMPLES[style],
                                          strlen(SAMPLES[style]), true,
                                          &(struct line_end_search){0}),
                         style);
}
END_TEST

START_TEST(line_ends_are_converted_at_any_split)
{
    const uint8_t text[] = "a\r\n\"\r\n\"\r\nb\rc\r\n";
    for (size_t split = 1; split < sizeof text - 1; split++) {
        struct line_end_conversion conversion = {.from = LINE_END_CRLF, .to = LINE_END_LF};
        uint8_t out[64] = {0};
        size_t size = line_ends_convert(&CSV, &conversion, text, split, out);
        line_ends_convert(&CSV, &conversion, text + split, sizeof text - 1 - split, out + size);
        ck_assert_str_eq((char *)out, "a\n\"\r\n\"\nb\rc\n");
    }
}
END_TEST

/* Pieces of one byte never reach the code for whole chunks. */
static size_t convert_in_pieces(const struct row_format *format,
                                struct line_end_conversion *conversion, const uint8_t *data,
                                size_t size, size_t piece, uint8_t *out)
{
    size_t made = 0;
    for (size_t at = 0; at < size; at += piece)
        made += line_ends_convert(format, conversion, data + at, size_min(piece, size - at),
                                  out + made);
    return made + line_ends_convert(format, conversion, data, 0, out + made);
}

START_TEST(line_ends_are_converted_alike_in_chunks_and_bytes)
{
    static uint8_t data[6000], fast[2 * sizeof data + 2], slow[sizeof fast];
    for (uint64_t round = 0, seed = 1; round < 3000; round++) {
        struct row_format format = {round & 1, '"', round & 2 ? '"' : '\\', 1, .terminator = "\n"};
        struct line_end_conversion chunked = {.from = 1 + random_below(&seed, 3),
                                              .to = 1 + random_below(&seed, 3)},
                                   bytewise = chunked;
        size_t size = random_below(&seed, sizeof data), rarity = 1 + random_below(&seed, 40);
        for (size_t i = 0; i < size; i++)
            data[i] = random_below(&seed, rarity) ? (char)('a' + i % 26)
                                                  : "\r\n\r\n\"\\"[random_below(&seed, 6)];
        size_t made = convert_in_pieces(&format, &chunked, data, size, 128 + round * 2, fast);
        ck_assert_uint_eq(made, convert_in_pieces(&format, &bytewise, data, size, 1, slow));
        ck_assert(memcmp(fast, slow, made) == 0 && chunked.stray_cr == bytewise.stray_cr);
    }
}
END_TEST

START_TEST(unicode_is_converted_as_iconv_does)
{
    static const char *const NAMES[] = {"UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    static const uint32_t RARE[] = {0,      0x7F,    0x80,     0x100,   0x7FF,  0x800,
                                    0xD7FF, 0xD800,  0xDBFF,   0xDC00,  0xDFFF, 0xE000,
                                    0xFFFF, 0x10000, 0x10FFFF, 0x110000};
    struct unicode_form form = {_i < 2 ? 2 : 4, _i % 2};
    iconv_t reference = iconv_open("UTF-8", NAMES[_i]);
    for (uint64_t round = 0, seed = 1; round < 20000; round++) {
        uint8_t data[400], actual[2 * sizeof data], expected[sizeof actual];
        size_t size = random_below(&seed, sizeof data), rarity = (size_t)1 << round % 8;
        for (size_t at = 0; at < sizeof data; at += form.width) {
            uint32_t unit = random_below(&seed, rarity) ? 32 + at % 90
                                                        : RARE[random_below(&seed, COUNT_OF(RARE))];
            for (size_t i = 0; i < form.width; i++)
                data[at + (form.big_endian ? form.width - 1 - i : i)] = (uint8_t)(unit >> 8 * i);
        }
        char *in = (char *)data, *out = (char *)expected;
        size_t in_left = size, out_left = sizeof expected;
        bool invalid =
            iconv(reference, &in, &in_left, &out, &out_left) == (size_t)-1 && errno == EILSEQ;
        struct unicode_result result = unicode_to_utf8(form, data, size, actual);
        ck_assert(result.used == size - in_left && result.made == sizeof expected - out_left &&
                  result.invalid == invalid && memcmp(actual, expected, result.made) == 0);
    }
    iconv_close(reference);
}
END_TEST

void add_rows_tests(TCase *tests)
{
    tcase_add_test(tests, line_ends_are_converted_alike_in_chunks_and_bytes);
    tcase_add_loop_test(tests, unicode_is_converted_as_iconv_does, 0, 4);
    tcase_add_test(tests, the_scalar_scanner_follows_the_rules);
    tcase_add_test(tests, every_scanner_agrees_with_the_scalar_one);
    tcase_add_test(tests, stray_quotes_are_told_from_field_quotes);
    tcase_add_test(tests, line_ends_are_detected_outside_quotes);
    tcase_add_test(tests, line_ends_are_converted_at_any_split);
}
