#include "columnar/print/julian.h"

#include <time.h>

#include "columnar/print/calendar.h"

/* In days since 1970. Julian years here start on 1 March, like those of calendar.c. */
enum { FIRST_GREGORIAN_DAY = -141427, JULIAN_YEAR_0 = -719470, YEAR_1900 = -25567 };
enum { DAY_SECONDS = 86400 };

int64_t julian_rebase_day(int64_t days)
{
    if (days >= FIRST_GREGORIAN_DAY)
        return days;
    int64_t year = floor_divide(4 * (days - JULIAN_YEAR_0) + 3, 1461);
    return days + 2 - floor_divide(year, 100) + floor_divide(year, 400);
}

static int64_t offset_at(time_t instant, int64_t fallback)
{
    struct tm local;
    return localtime_r(&instant, &local) ? local.tm_gmtoff : fallback;
}

/* Makes it the process's zone, and returns its standard offset. */
static int64_t enter_zone(const char *zone)
{
    const time_t january_2037 = 2114380800, july_2037 = 2130019200;
    const char *current = getenv("TZ");
    if ((!current || strcmp(current, zone) != 0) && setenv("TZ", zone, 1) == 0)
        tzset();
    int64_t winter = offset_at(january_2037, 0), summer = offset_at(july_2037, 0);
    return winter < summer ? winter : summer;
}

char *julian_moment(char *out, int64_t days, int64_t ticks, int scale, const char *zone)
{
    int64_t day = calendar_ticks_per_day(scale), second = day / DAY_SECONDS;
    days += floor_divide(ticks, day);
    ticks = (ticks % day + day) % day;
    if (days >= YEAR_1900)
        return calendar_moment(out, days, ticks, scale, true);
    int64_t standard = zone ? enter_zone(zone) : 0;
    int64_t local_day = days + floor_divide(ticks / second + standard, DAY_SECONDS);
    days += julian_rebase_day(local_day) - local_day;
    int64_t actual = zone ? offset_at(days * DAY_SECONDS + ticks / second, standard) : 0;
    return calendar_moment(out, days, ticks + (standard - actual) * second, scale, true);
}
