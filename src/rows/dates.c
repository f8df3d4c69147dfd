#include "rows/dates.h"

#include <ctype.h>

static const char DIGITS[] = "0123456789";

bool date_is_valid(int year, int month, int day)
{
    static const int DAYS[] = {31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
    bool leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    return year > 0 && month >= 1 && month <= 12 && day >= 1 &&
           day <= DAYS[month - 1] + (month == 2 && leap);
}

/* Reads up to `most` digits, and returns -1 if there are none or more. */
static int take_number(const char **text, size_t most)
{
    int number = 0;
    size_t digits = 0;
    for (; isdigit((uint8_t) * *text); ++*text) {
        if (++digits > most)
            return -1;
        number = number * 10 + (**text - '0');
    }
    return digits > 0 ? number : -1;
}

static bool take_joint(const char **text)
{
    if (!**text || !strchr("/.- ", **text))
        return false;
    ++*text;
    return true;
}

const char *dates_first(const char *text)
{
    return text + strspn(text, "{\" ");
}

const char *dates_next(const char *text, const char *date)
{
    const char *comma = *text == '{' ? strchr(date, ',') : NULL;
    return comma ? dates_first(comma + 1) : NULL;
}

unsigned date_orders_of(const char *text)
{
    const int leap_year = 2000;
    int first = take_number(&text, 2);
    if (first < 0 || !take_joint(&text))
        return 0;
    int second = take_number(&text, 2);
    if (second < 0 || !take_joint(&text))
        return 0;
    bool has_short_end = strspn(text, DIGITS) <= 2;
    int third = take_number(&text, 4);
    if (third < 0 || (first == second && !has_short_end))
        return 0;
    unsigned orders = 0;
    if (date_is_valid(leap_year, second, first))
        orders |= ORDER_DMY;
    if (date_is_valid(leap_year, first, second))
        orders |= ORDER_MDY;
    if (has_short_end && date_is_valid(leap_year, second, third))
        orders |= ORDER_YMD;
    return orders;
}

const char *date_order_name(enum date_order order)
{
    switch (order) {
    case ORDER_DMY:
        return "DMY";
    case ORDER_MDY:
        return "MDY";
    default:
        return "YMD";
    }
}

/* Where the hour starts, or NULL. */
static const char *find_time(const char *text)
{
    const char *time = strchr(text, ':');
    if (!time && strspn(text, DIGITS) == strlen("20240131") && text[8] == 'T')
        return text + strlen("20240131T");
    while (time && time > text && isdigit((uint8_t)time[-1]))
        time--;
    return time;
}

bool date_has_time_of_day(const char *text)
{
    const char *time = find_time(text);
    return time && isdigit((uint8_t)time[strspn(time, "0:.")]);
}

bool date_has_zone(const char *text)
{
    static const char *const NO_ZONES[] = {"AM", "PM", "AD", "BC"};
    const char *rest = find_time(text);
    if (!rest)
        return false;
    rest += strspn(rest, "0123456789:. ");
    for (size_t i = 0; i < COUNT_OF(NO_ZONES) && *rest; i++) {
        if (strncasecmp(rest, NO_ZONES[i], 2) == 0 && !isalpha((uint8_t)rest[2])) {
            rest += 2;
            rest += strspn(rest, " ");
        }
    }
    return *rest == '+' || *rest == '-' || isalpha((uint8_t)*rest);
}
