/* What the database would make of a date beyond its digits. No I/O. */
#pragma once

#include "base/bytes.h"

/* The orders of DateStyle, as a set of bits. */
enum date_order { ORDER_DMY = 1, ORDER_MDY = 2, ORDER_YMD = 4, ORDER_ANY = 7 };

/* Shaped like 2024-01-31, so that none of the others below need be asked. */
static inline bool date_is_plain(struct span text)
{
    return text.size == strlen("2024-01-31") && text.data[4] == '-' && text.data[7] == '-';
}

/* These go through the items of an array, or the one date that is none. NULL after the last. */
const char *dates_first(const char *text);
const char *dates_next(const char *text, const char *date);

/* The orders in which a date such as 01/02/2024 is valid; 0 if it reads the same in all. */
unsigned date_orders_of(const char *text);
/* "DMY" and so on. */
const char *date_order_name(enum date_order order);
/* Other than midnight. */
bool date_has_time_of_day(const char *text);
/* An offset or a zone's name, after a time. */
bool date_has_zone(const char *text);
bool date_is_valid(int year, int month, int day);
