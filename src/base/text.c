#include "base/text.h"

#include <stdarg.h>

void text_copy(char *target, size_t size, const char *text)
{
    size_t length = strnlen(text, size - 1);
    memmove(target, text, length);
    target[length] = '\0';
}

char *text_format(const char *format, ...)
{
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return length < 0 ? NULL : text;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool text_has_suffix(const char *text, const char *suffix)
{
    size_t length = strlen(text), suffix_length = strlen(suffix);
    return length >= suffix_length && strcasecmp(text + length - suffix_length, suffix) == 0;
}

bool text_to_integer(const char *text, int64_t min, int64_t max, int64_t *value)
{
    const char *digits = text + (*text == '-');
    if (*digits < '0' || *digits > '9')
        return false;
    char *end;
    errno = 0;
    long long number = strtoll(text, &end, 10);
    if (errno != 0 || *end != '\0' || number < min || number > max)
        return false;
    *value = number;
    return true;
}

static int hex_digit(int character)
{
    if (character >= '0' && character <= '9')
        return character - '0';
    character |= 0x20;
    return character >= 'a' && character <= 'f' ? character - 'a' + 10 : -1;
}

bool text_to_size(const char *text, int64_t min, int64_t max, int64_t *value)
{
    static const char UNITS[] = "kmgt";
    size_t digits = strspn(text, "0123456789");
    const char *unit = text[digits] ? strchr(UNITS, text[digits] | 0x20) : NULL;
    const char *rest = text + digits + (unit != NULL);
    int shift = unit ? 10 * (int)(unit - UNITS + 1) : 0;
    unsigned long long number = strtoull(text, NULL, 10);
    if (digits == 0 || number > (uint64_t)max >> shift || (int64_t)(number << shift) < min ||
        (*rest && strcasecmp(rest, "b") != 0 && !(unit && strcasecmp(rest, "ib") == 0)))
        return false;
    *value = (int64_t)(number << shift);
    return true;
}

int text_hex_byte(const char *digits)
{
    int high = hex_digit(digits[0]), low = high >= 0 ? hex_digit(digits[1]) : -1;
    return low >= 0 ? high * 16 + low : -1;
}

bool text_decode_percents(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++, to++) {
        int byte = *from == '%' ? text_hex_byte(from + 1) : -1;
        *to = (char)(byte >= 0 ? byte : *from);
        if (byte >= 0)
            from += 2;
        if (*to == '\0')
            return false;
    }
    *to = '\0';
    return true;
}

uint64_t text_hash(const void *text, size_t size)
{
    uint64_t hash = 0xCBF29CE484222325; /* FNV-1a */
    for (size_t i = 0; i < size; i++)
        hash = (hash ^ ((const uint8_t *)text)[i]) * 0x100000001B3;
    /* Its low bits depend only on those of the bytes, and its high ones hardly on the last. */
    hash = (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
    return hash ^ hash >> 32;
}

/* Returns the length of the valid UTF-8 character at `data`, or 0. */
static size_t decode_utf8(const uint8_t *data, size_t size, uint32_t *character)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    *character = data[0];
    if (data[0] < 0x80)
        return 1;
    size_t length = data[0] >= 0xF0 ? 4 : data[0] >= 0xE0 ? 3 : 2;
    if (data[0] < 0xC2 || data[0] > 0xF4 || length > size)
        return 0;
    uint32_t code = data[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((data[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (data[i] & 0x3FU);
    }
    *character = code;
    bool surrogate = code >= 0xD800 && code <= 0xDFFF;
    return code < least[length] || code > 0x10FFFF || surrogate ? 0 : length;
}

bool text_is_utf8(const void *text, size_t size)
{
    const uint8_t *data = text;
    uint32_t character;
    for (size_t at = 0, length; at < size; at += length)
        if ((length = size - at >= 8 && !(load_unsigned(data + at, 8) & 0x8080808080808080) ? 8
                      : data[at] < 0x80                                                     ? 1
                                        : decode_utf8(data + at, size - at, &character)) == 0)
            return false;
    return true;
}

/* Control characters, the separators that some readers take for line ends, and non-characters. */
static bool is_unprintable(uint32_t character)
{
    return character < 0x20 || (character >= 0x7F && character < 0xA0) || character == 0x2028 ||
           character == 0x2029 || character == 0xFFFE || character == 0xFFFF;
}

size_t text_distance(const char *from, const char *to)
{
    enum { LONGEST = 63 };
    size_t row[LONGEST + 1], width = strnlen(to, LONGEST);
    for (size_t j = 0; j <= width; j++)
        row[j] = j;
    for (size_t i = 0; from[i]; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 1; j <= width; j++) {
            size_t replace = diagonal + ((from[i] | 0x20) != (to[j - 1] | 0x20));
            diagonal = row[j];
            row[j] = size_min(replace, size_min(row[j], row[j - 1]) + 1);
        }
    }
    return row[width];
}

void text_append_printable(struct buffer *out, const char *text)
{
    const uint8_t *data = (const uint8_t *)text;
    for (size_t left = strlen(text); left > 0;) {
        uint32_t character;
        size_t length = decode_utf8(data, left, &character);
        if (length == 0 || is_unprintable(character)) {
            buffer_printf(out, "\\x%02x", data[0]);
            length = 1;
        } else {
            buffer_append(out, data, length);
        }
        data += length;
        left -= length;
    }
}

static bool is_plain_in_json(uint8_t byte)
{
    return byte >= 0x20 && byte < 0x7F && byte != '"' && byte != '\\';
}

/* Eight bytes at a time: a subtraction borrows from the top bit of one that is too low. */
static size_t count_plain_in_json(const uint8_t *data, size_t size)
{
    const uint64_t ones = 0x0101010101010101;
    size_t count = 0;
    for (; size >= 8 && count < size; count = size_min(count + 8, size)) {
        uint64_t word = load_unsigned(data + size_min(count, size - 8), 8);
        if ((word | (word + ones) | (word - ' ' * ones) | ((word ^ '"' * ones) - ones) |
             ((word ^ '\\' * ones) - ones)) &
            0x80 * ones)
            break;
    }
    while (count < size && is_plain_in_json(data[count]))
        count++;
    return count;
}

void text_append_json(struct buffer *out, const void *text, size_t size)
{
    const uint8_t *data = text;
    buffer_append_byte(out, '"');
    while (size > 0) {
        uint32_t character = *data;
        size_t length = count_plain_in_json(data, size);
        if (length == 0 && (length = decode_utf8(data, size, &character)) == 0)
            buffer_append_text(out, "\\ufffd");
        else if (*data == '"' || *data == '\\')
            buffer_append(out, (uint8_t[]){'\\', *data}, 2);
        else if (is_unprintable(character))
            buffer_printf(out, "\\u%04x", character);
        else
            buffer_append(out, data, length);
        data += size_max(length, 1);
        size -= size_max(length, 1);
    }
    buffer_append_byte(out, '"');
}

struct short_text text_bytes(double bytes)
{
    static const char *const units[] = {"B", "kB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (; bytes >= 1000 && unit + 1 < COUNT_OF(units); unit++)
        bytes /= 1000;
    struct short_text result;
    snprintf(result.text, sizeof result.text, "%.*f %s", unit > 0, bytes, units[unit]);
    return result;
}

struct short_text text_duration(double seconds)
{
    struct short_text result;
    int whole = seconds < 1e9 ? (int)seconds : 1000000000;
    if (seconds < 60)
        snprintf(result.text, sizeof result.text, "%.2f s", seconds);
    else if (seconds < 3600)
        snprintf(result.text, sizeof result.text, "%d min %d s", whole / 60, whole % 60);
    else
        snprintf(result.text, sizeof result.text, "%d h %d min", whole / 3600, whole / 60 % 60);
    return result;
}

struct excerpt text_excerpt(struct span row)
{
    struct excerpt excerpt;
    size_t limit = sizeof excerpt.text - sizeof "...";
    size_t size = 0;
    while (size < row.size && size < limit && row.data[size] != '\r' && row.data[size] != '\n')
        size++;
    snprintf(excerpt.text, sizeof excerpt.text, "%.*s%s", (int)size, (const char *)row.data,
             size == limit ? "..." : "");
    return excerpt;
}
