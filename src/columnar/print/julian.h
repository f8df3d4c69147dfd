/* Hive and old Spark count days as java.util.Date does: in the Julian calendar before 15 October
 * 1582, and with a zone's present standard time before 1900. These give the values that have the
 * same date and clock time for PostgreSQL, which is Gregorian throughout and knows local mean time.
 */
#pragma once

#include "base/basics.h"

int64_t julian_rebase_day(int64_t days);
/* As calendar_moment() in UTC. `zone` is the writer's, or NULL if that is not known. It changes
 * the process's time zone. */
char *julian_moment(char *out, int64_t days, int64_t ticks, int scale, const char *zone);
