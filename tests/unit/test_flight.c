#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "columnar/print/calendar.h"
#include "columnar/print/digits.h"
#include "columnar/reader.h"
#include "scan_property.h"
#include "suites.h"

static bool reads_back(const char *text, uint64_t bits, size_t width)
{
    double wide = strtod(text, NULL);
    float narrow = strtof(text, NULL);
    uint64_t again = 0;
    memcpy(&again, width == 8 ? (void *)&wide : (void *)&narrow, width);
    return again == bits || (isnan(wide) && strcmp(text, "NaN") == 0);
}

/* The text must read back as the same bits, and the same number with a digit fewer must not. */
static bool is_shortest(uint64_t bits, size_t width)
{
    char text[DIGITS_LIMIT] = "", shorter[DIGITS_LIMIT];
    *digits_float(text, bits, width) = '\0';
    int digits = 0, zeros = 0;
    for (const char *next = text + strspn(text, "-0."); *next && *next != 'e'; next++) {
        digits += *next >= '0' && *next <= '9';
        zeros = *next == '0' ? zeros + 1 : 0;
    }
    snprintf(shorter, sizeof shorter, "%.*e", digits - zeros - 2, strtod(text, NULL));
    return reads_back(text, bits, width) &&
           (digits - zeros < 2 || !reads_back(shorter, bits, width));
}

START_TEST(floats_round_trip_in_the_fewest_digits)
{
    size_t width = _i ? 8 : 4;
    unsigned fraction_bits = _i ? 52 : 23;
    for (uint64_t exponent = 0; exponent < (_i ? 2048U : 256U); exponent++)
        for (uint64_t bits = (exponent << fraction_bits) - (exponent > 0), n = 0; n < 12; n++)
            ck_assert_msg(is_shortest(bits + n, width), "%lx", (unsigned long)(bits + n));
    for (uint64_t seed = 1, n = 0; n < 300000; n++) {
        random_below(&seed, 1);
        if (!is_shortest(seed >> (64 - 8 * width), width))
            ck_abort_msg("seed %lx", (unsigned long)seed);
    }
}
END_TEST

START_TEST(short_decimals_come_back_as_written)
{
    char written[DIGITS_LIMIT], text[DIGITS_LIMIT];
    for (uint64_t seed = 1, n = 0; n < 100000; n++) {
        double whole = (double)(random_below(&seed, 100000000) >> random_below(&seed, 28));
        snprintf(written, sizeof written, "%s%.0f.%0*d%d", n % 2 ? "-" : "", whole, (int)(n % 9),
                 (int)random_below(&seed, 1000), (int)(1 + n / 9 % 9));
        double value = strtod(written, NULL);
        uint64_t bits;
        memcpy(&bits, &value, sizeof bits);
        *digits_float(text, bits, 8) = '\0';
        bool is_sure = strlen(written) <= 16 && fabs(value) >= 1e-4;
        if ((is_sure && strcmp(text, written) != 0) || !is_shortest(bits, 8) ||
            !is_shortest(bits + 1, 8))
            ck_abort_msg("%s became %s", written, text);
    }
}
END_TEST

START_TEST(decimals_at_their_edges)
{
    uint8_t least[32] = {[31] = 0x80}, five[4] = {5};
    char text[DIGITS_LIMIT];
    *digits_decimal(text, least, 32, 76) = '\0';
    ck_assert_str_eq(
        text, "-5.7896044618658097711785492504343953926634992332820282019728792003956564819968");
    *digits_decimal(text, five, 4, -2) = '\0';
    ck_assert_str_eq(text, "500");
    *digits_signed(text, INT64_MIN) = '\0';
    ck_assert_str_eq(text, "-9223372036854775808");
}
END_TEST

START_TEST(integers_agree_with_the_c_library)
{
    char text[DIGITS_LIMIT], expected[DIGITS_LIMIT];
    for (uint64_t power = 1, digits = 1; digits <= 20; digits++, power *= 10) {
        for (uint64_t value = power - 11000; value != power + 11000; value++) {
            *digits_unsigned(text, value) = '\0';
            snprintf(expected, sizeof expected, "%llu", (unsigned long long)value);
            if (strcmp(text, expected) != 0)
                ck_abort_msg("%s, but %s", expected, text);
        }
    }
}
END_TEST

START_TEST(timestamps_agree_with_the_c_library_and_parse_back)
{
    for (int64_t seconds = -80000000000; seconds < 300000000000; seconds += 1234567) {
        char text[DIGITS_LIMIT] = "", expected[DIGITS_LIMIT];
        struct tm parts;
        int64_t again = 0;
        int year = gmtime_r(&(time_t){seconds}, &parts)->tm_year + 1900;
        snprintf(expected, sizeof expected, "%04d-%02d-%02d %02d:%02d:%02d+00%s",
                 year > 0 ? year : 1 - year, parts.tm_mon + 1, parts.tm_mday, parts.tm_hour,
                 parts.tm_min, parts.tm_sec, year > 0 ? "" : " BC");
        *calendar_timestamp(text, seconds * 1000, 3, true) = '\0';
        if (strcmp(text, expected) != 0 || calendar_parse_timestamp(text, 0, &again) ||
            again != seconds)
            ck_abort_msg("%s, but %s", expected, text);
    }
    ck_assert_ptr_nonnull(calendar_parse_timestamp("2263-01-01", 9, &(int64_t){0}));
}
END_TEST

START_TEST(columns_of_one_name_are_matched_in_their_order)
{
    const struct column_info columns[] = {{.name = "a"}, {.name = "b"}, {.name = "a"}};
    struct string_list names = {.items = (char *[]){"b", "a", "a"}, .count = 3};
    struct pick picks[3];
    struct error error;
    ck_assert_int_eq(columnar_match(columns, 3, &names, true, picks, &error), STATUS_OK);
    ck_assert(picks[0].place == 1 && picks[1].place == 0 && picks[2].place == 2);
}
END_TEST

void add_flight_tests(TCase *tests)
{
    tcase_add_test(tests, columns_of_one_name_are_matched_in_their_order);
    tcase_add_loop_test(tests, floats_round_trip_in_the_fewest_digits, 0, 2);
    tcase_add_test(tests, integers_agree_with_the_c_library);
    tcase_add_test(tests, short_decimals_come_back_as_written);
    tcase_add_test(tests, decimals_at_their_edges);
    tcase_add_test(tests, timestamps_agree_with_the_c_library_and_parse_back);
}
