#include "rows/kinds.h"

#include <ctype.h>

#include "rows/dates.h"

static const char DIGITS[] = "0123456789";

/* Digits, perhaps in groups of three, and then perhaps a fraction. */
static bool is_number(const char *text, char thousands, char point)
{
    size_t digits = strspn(text, DIGITS);
    bool may_group = digits >= 1 && digits <= 3 && *text != '0';
    for (text += digits; may_group && *text && *text == thousands && strspn(text + 1, DIGITS) == 3;)
        text += 4;
    if (*text == point && isdigit((unsigned char)text[1]))
        return text[1 + strspn(text + 1, DIGITS)] == '\0';
    return digits > 0 && *text == '\0';
}

/* A bare 1E5 is likelier a code. */
static bool has_exponent(const char *text)
{
    size_t length = strspn(text, DIGITS);
    bool has_point = text[length] == '.';
    length += has_point ? 1 + strspn(text + length + 1, DIGITS) : 0;
    if (length <= (size_t)has_point || (text[length] | 0x20) != 'e')
        return false;
    const char *exponent = text + length + 1;
    bool has_sign = *exponent == '+' || *exponent == '-';
    size_t digits = strspn(exponent + has_sign, DIGITS);
    return (has_point || has_sign) && digits >= 1 && digits <= 3 && !exponent[has_sign + digits];
}

static unsigned number_kinds(const char *value)
{
    const char *text = value + (*value == '-');
    size_t digits = strspn(text, DIGITS);
    unsigned kinds = digits > 0 && !text[digits] ? KIND_DIGITS : 0;
    if (digits > 1 && *text == '0')
        return kinds;
    return kinds | (kinds && digits <= 18 ? KIND_INTEGER : 0) |
           ((is_number(text, 0, '.') || has_exponent(text)) && digits <= 38 ? KIND_NUMBER : 0) |
           (is_number(text, '.', ',') || is_number(text, ' ', ',') ? KIND_COMMA_DECIMAL : 0) |
           (is_number(text, ',', '.') ? KIND_COMMA_THOUSANDS : 0);
}

/* Reads `least` to `most` digits and then `after`, unless that is 0. Returns -1 otherwise. */
static int take(const char **text, size_t least, size_t most, char after)
{
    size_t digits = strspn(*text, DIGITS);
    if (digits < least || digits > most || (after && (*text)[digits] != after))
        return -1;
    int number = 0;
    for (; digits > 0; digits--)
        number = number * 10 + *(*text)++ - '0';
    *text += after != 0;
    return number;
}

/* More than six decimals would be rounded. */
static bool take_time(const char **text)
{
    int hour = take(text, 2, 2, ':'), minute = take(text, 2, 2, 0), second = 0;
    bool has_seconds = **text == ':';
    if (has_seconds) {
        ++*text;
        second = take(text, 2, 2, 0);
    }
    if (has_seconds && **text == '.') {
        ++*text;
        second = take(text, 1, 6, 0) < 0 ? -1 : second;
    }
    return hour >= 0 && hour < 24 && minute >= 0 && minute < 60 && second >= 0 && second < 60;
}

static bool is_zone(const char *text)
{
    if (*text != '+' && *text != '-')
        return strcmp(text, "Z") == 0;
    const char *digits = text + 1;
    int hours = take(&digits, 2, 2, ':'), minutes = hours < 0 ? 0 : take(&digits, 2, 2, 0);
    if (hours < 0 && (hours = take(&digits, 4, 4, 0)) >= 0) {
        minutes = hours % 100;
        hours /= 100;
    }
    if (hours < 0)
        hours = take(&digits, 2, 2, 0);
    return !*digits && hours >= 0 && hours < 16 && minutes >= 0 && minutes < 60;
}

static unsigned iso_kinds(const char *text)
{
    int year = take(&text, 4, 4, '-'), month = take(&text, 2, 2, '-'), day = take(&text, 2, 2, 0);
    if (!date_is_valid(year, month, day))
        return 0;
    if (!*text)
        return KIND_DATE | KIND_TIMESTAMP;
    if (!strchr(" T", *text++) || !take_time(&text))
        return 0;
    return !*text ? KIND_TIMESTAMP : is_zone(text) ? KIND_INSTANT : 0;
}

static unsigned local_date_kinds(const char *text)
{
    char joint = text[strspn(text, DIGITS)];
    if (!joint || !strchr("/.-", joint))
        return 0;
    int first = take(&text, 1, 2, joint), second = take(&text, 1, 2, joint);
    if (take(&text, 2, 4, 0) < 0 || (*text && *text != ' '))
        return 0;
    return (date_is_valid(2000, second, first) ? KIND_DAY_FIRST : 0) |
           (date_is_valid(2000, first, second) ? KIND_MONTH_FIRST : 0);
}

static bool is_uuid(const char *text)
{
    size_t at = 0;
    while (at == 8 || at == 13 || at == 18 || at == 23 ? text[at] == '-'
                                                       : isxdigit((unsigned char)text[at]))
        at++;
    return at == 36 && !text[at];
}

static unsigned other_kinds(const char *value)
{
    const char *after_time = value;
    if (take_time(&after_time) && !*after_time && strlen(value) >= strlen("00:00:00"))
        return KIND_TIME;
    if (strcasecmp(value, "true") == 0 || strcasecmp(value, "false") == 0)
        return KIND_BOOLEAN;
    return is_uuid(value) ? KIND_UUID : 0;
}

unsigned kinds_of(const char *value)
{
    return number_kinds(value) | iso_kinds(value) | local_date_kinds(value) | other_kinds(value);
}

bool value_is_of_kind(const char *value, enum kind kind)
{
    switch (kind) {
    case KIND_INTEGER:
    case KIND_NUMBER:
        return number_kinds(value) & kind;
    case KIND_DATE:
    case KIND_TIMESTAMP:
    case KIND_INSTANT:
        return iso_kinds(value) & kind;
    default:
        return kinds_of(value) & kind;
    }
}
