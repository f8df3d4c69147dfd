/* Dates, times and intervals in the forms that PostgreSQL reads and writes. A `scale` is the
 * number of decimal digits of a second in one tick: 0, 3, 6 or 9. */
#pragma once

#include "base/status.h"

static inline int64_t floor_divide(int64_t value, int64_t divisor)
{
    return value / divisor - (value % divisor < 0);
}

/* These write at `out`, at most 80 bytes, and return the end. */
char *calendar_date(char *out, int64_t days);
char *calendar_timestamp(char *out, int64_t ticks, int scale, bool in_utc);
/* The same, counted from a day other than 1970-01-01. */
char *calendar_moment(char *out, int64_t days, int64_t ticks, int scale, bool in_utc);
/* Hours, minutes and seconds, with a sign if negative; the hours may pass 24. */
char *calendar_clock(char *out, int64_t ticks, int scale);
char *calendar_interval(char *out, int64_t months, int64_t days, int64_t ticks, int scale);

int64_t calendar_ticks_per_day(int scale);
/* Rounds towards the past. */
int64_t calendar_day_of(int64_t ticks, int scale);

/* These return NULL, or what is wrong. A timestamp without a zone is taken as UTC. */
const char *calendar_parse_date(const char *text, int64_t *days);
const char *calendar_parse_time(const char *text, int scale, int64_t *ticks);
const char *calendar_parse_timestamp(const char *text, int scale, int64_t *ticks);
