#include <string.h>

#include "rows/line_ends.h"
#include "rows/quotes.h"
#include "scan_property.h"
#include "suites.h"

static const struct row_format CSV = {true, '"', '"', 1, "\n"};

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
            ck_assert_msg(scanner_agrees_for_seed(scanners[i].scan, seed), "%s, seed %u",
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

void add_rows_tests(TCase *tests)
{
    tcase_add_test(tests, the_scalar_scanner_follows_the_rules);
    tcase_add_test(tests, every_scanner_agrees_with_the_scalar_one);
    tcase_add_test(tests, stray_quotes_are_told_from_field_quotes);
    tcase_add_test(tests, line_ends_are_detected_outside_quotes);
    tcase_add_test(tests, line_ends_are_converted_at_any_split);
}
