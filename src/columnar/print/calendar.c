#include "columnar/print/calendar.h"

#include "columnar/print/digits.h"

static const int64_t POWERS_OF_TEN[] = {1,      10,      100,      1000,      10000,
                                        100000, 1000000, 10000000, 100000000, 1000000000};
/* The Gregorian calendar repeats every 400 years. Years here start on 1 March, which puts the leap
 * day last and makes the months' lengths a straight line, rounded. */
enum { CYCLE_DAYS = 146097, DAYS_BEFORE_1970 = 719468, DAY_SECONDS = 86400 };

struct date {
    int64_t year, month, day; /* the year 0 is 1 BC */
};

static inline struct date date_of(int64_t days)
{
    int64_t quarter_days = 4 * (days + DAYS_BEFORE_1970) + 3;
    int64_t century = floor_divide(quarter_days, CYCLE_DAYS);
    uint32_t in_century = (uint32_t)(quarter_days - century * CYCLE_DAYS) | 3;
    uint32_t in_year = 5 * (in_century % 1461 / 4) + 2, month = in_year / 153;
    return (struct date){100 * century + in_century / 1461 + (month >= 10), (month + 2) % 12 + 1,
                         in_year % 153 / 5 + 1};
}

static int64_t days_of(struct date date)
{
    int64_t year = date.year - (date.month <= 2), month = (date.month + 9) % 12;
    return 365 * year + floor_divide(year, 4) - floor_divide(year, 100) + floor_divide(year, 400) +
           (153 * month + 2) / 5 + date.day - 1 - DAYS_BEFORE_1970;
}

static char *write_part(char *out, char separator, uint64_t value)
{
    *out = separator;
    return mempcpy(out + 1, DIGIT_PAIRS + 2 * value, 2);
}

static inline char *write_day(char *out, struct date date)
{
    uint64_t year = (uint64_t)(date.year > 0 ? date.year : 1 - date.year);
    out = year < 10000 ? digits_padded(out, year, 4) : digits_unsigned(out, year);
    return write_part(write_part(out, '-', (uint64_t)date.month), '-', (uint64_t)date.day);
}

static char *write_era(char *out, struct date date)
{
    return date.year > 0 ? out : mempcpy(out, " BC", 3);
}

char *calendar_date(char *out, int64_t days)
{
    struct date date = date_of(days);
    return write_era(write_day(out, date), date);
}

/* Dividing by a constant is many times faster. */
static uint64_t seconds_in(uint64_t ticks, int scale)
{
    return scale == 6   ? ticks / 1000000
           : scale == 9 ? ticks / 1000000000
           : scale == 3 ? ticks / 1000
                        : ticks;
}

char *calendar_clock(char *out, int64_t ticks, int scale)
{
    uint64_t size = ticks < 0 ? -(uint64_t)ticks : (uint64_t)ticks;
    uint64_t seconds = seconds_in(size, scale), hours = seconds / 3600;
    uint64_t fraction = size - seconds * (uint64_t)POWERS_OF_TEN[scale];
    if (ticks < 0)
        *out++ = '-';
    out = hours < 100 ? digits_padded(out, hours, 2) : digits_unsigned(out, hours);
    out = write_part(write_part(out, ':', seconds / 60 % 60), ':', seconds % 60);
    if (fraction == 0)
        return out;
    *out = '.';
    return digits_fraction(out + 1, (uint32_t)fraction, scale);
}

int64_t calendar_ticks_per_day(int scale)
{
    return DAY_SECONDS * POWERS_OF_TEN[scale];
}

int64_t calendar_day_of(int64_t ticks, int scale)
{
    return floor_divide(ticks, calendar_ticks_per_day(scale));
}

char *calendar_moment(char *out, int64_t days, int64_t ticks, int scale, bool in_utc)
{
    int64_t day = calendar_ticks_per_day(scale);
    int64_t more = ticks >= 0 ? (int64_t)(seconds_in((uint64_t)ticks, scale) / DAY_SECONDS)
                              : floor_divide(ticks, day);
    struct date date = date_of(days + more);
    out = write_day(out, date);
    *out = ' ';
    out =
        calendar_clock(out + 1, (int64_t)((uint64_t)ticks - (uint64_t)more * (uint64_t)day), scale);
    return write_era(in_utc ? mempcpy(out, "+00", 3) : out, date);
}

char *calendar_timestamp(char *out, int64_t ticks, int scale, bool in_utc)
{
    return calendar_moment(out, 0, ticks, scale, in_utc);
}

/* Every field has its sign, since with IntervalStyle sql_standard a first minus covers them all. */
static char *write_plus(char *out, int64_t value)
{
    *out = '+';
    return out + (value >= 0);
}

char *calendar_interval(char *out, int64_t months, int64_t days, int64_t ticks, int scale)
{
    out = mempcpy(digits_signed(write_plus(out, months), months), " mons ", 6);
    out = mempcpy(digits_signed(write_plus(out, days), days), " days ", 6);
    return calendar_clock(write_plus(out, ticks), ticks, scale);
}

/* Takes one of up to two `separators`, unless that is NULL, and then `least` to `most` digits. */
static inline bool take(const char **text, const char *separators, size_t least, size_t most,
                        int64_t *value)
{
    if (separators && (!**text || (**text != separators[0] && **text != separators[1])))
        return false;
    const char *next = *text + (separators != NULL);
    int64_t number = 0;
    size_t count = 0;
    for (; count < most && (uint8_t)(next[count] - '0') < 10; count++)
        number = number * 10 + (next[count] - '0');
    if (count < least)
        return false;
    *value = number;
    *text = next + count;
    return true;
}

static bool take_date(const char **text, struct date *date)
{
    return take(text, NULL, 4, 7, &date->year) && take(text, "-", 2, 2, &date->month) &&
           take(text, "-", 2, 2, &date->day);
}

/* Checks the date, given what is left of the text: nothing, or its era. */
static bool finish_date(const char *rest, struct date date, int64_t *days)
{
    if (date.year == 0 || (*rest && strcmp(rest, " BC") != 0))
        return false;
    date.year = *rest ? 1 - date.year : date.year;
    *days = days_of(date);
    if (date.month >= 1 && date.month <= 12 && date.day >= 1 && date.day <= 28)
        return true;
    struct date again = date_of(*days);
    return again.month == date.month && again.day == date.day;
}

FLATTENED const char *calendar_parse_date(const char *text, int64_t *days)
{
    struct date date;
    return take_date(&text, &date) && finish_date(text, date, days) && *days <= INT32_MAX &&
                   *days >= INT32_MIN
               ? NULL
               : "is not a date of the form 2024-01-31";
}

static int64_t take_zone(const char **text)
{
    int64_t sign = **text == '-' ? -1 : 1, hours = 0, minutes = 0, seconds = 0;
    if (**text == 'Z')
        ++*text;
    else if (take(text, "+-", 2, 2, &hours) &&
             (take(text, ":", 2, 2, &minutes) || take(text, NULL, 2, 2, &minutes)))
        take(text, ":", 2, 2, &seconds);
    return sign * (hours * 3600 + minutes * 60 + seconds);
}

/* What follows the hours. */
static bool take_clock(const char **text, int64_t hours, int64_t *seconds, int64_t *nanoseconds)
{
    int64_t minutes;
    if (!take(text, ":", 2, 2, &minutes) || !take(text, ":", 2, 2, seconds) || minutes > 59 ||
        *seconds > 59)
        return false;
    const char *point = *text;
    if (take(text, ".", 1, 9, nanoseconds))
        *nanoseconds *= POWERS_OF_TEN[10 - (*text - point)];
    *seconds += hours * 3600 + minutes * 60;
    return true;
}

static const char *count_ticks(int64_t seconds, int64_t nanoseconds, int scale, int64_t *ticks)
{
    /* Rounding could give two rows one time, and the database would keep only one of them. */
    if (nanoseconds % POWERS_OF_TEN[9 - scale] != 0)
        return "is finer than the column's unit";
    __int128 total =
        (__int128)seconds * POWERS_OF_TEN[scale] + nanoseconds / POWERS_OF_TEN[9 - scale];
    *ticks = (int64_t)total;
    return total == *ticks ? NULL : "is out of the column's range";
}

const char *calendar_parse_time(const char *text, int scale, int64_t *ticks)
{
    int64_t hours, seconds, nanoseconds = 0;
    if (!take(&text, NULL, 2, 2, &hours) || !take_clock(&text, hours, &seconds, &nanoseconds) ||
        *text || seconds + (nanoseconds > 0) > DAY_SECONDS)
        return "is not a time of the form 12:00:00.5";
    return count_ticks(seconds, nanoseconds, scale, ticks);
}

FLATTENED const char *calendar_parse_timestamp(const char *text, int scale, int64_t *ticks)
{
    static const char MALFORMED[] = "is not a timestamp of the form 2024-01-31 12:00:00.5+01";
    struct date date;
    int64_t hours, seconds = 0, nanoseconds = 0, days;
    if (!take_date(&text, &date))
        return MALFORMED;
    if (take(&text, " T", 2, 2, &hours)) {
        if (hours > 23 || !take_clock(&text, hours, &seconds, &nanoseconds))
            return MALFORMED;
        seconds -= take_zone(&text);
    }
    return finish_date(text, date, &days)
               ? count_ticks(days * DAY_SECONDS + seconds, nanoseconds, scale, ticks)
               : MALFORMED;
}
