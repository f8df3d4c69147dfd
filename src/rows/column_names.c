#include "rows/column_names.h"

#include <wchar.h>
#include <wctype.h>

enum { DELIMITER_COUNT = sizeof NAME_DELIMITERS };

/* Mixes well enough that sums of different hashes do not meet. */
static uint64_t mix(uint64_t hash, uint32_t character)
{
    hash = (hash + character + 1) * 0x9E3779B97F4A7C15;
    return hash ^ hash >> 29;
}

/* Reads one character in lower case. A byte that is not UTF-8 stands for itself. */
static uint32_t next_character(const struct row_format *format, const uint8_t **text,
                               const uint8_t *end)
{
    if (rows_starts_pair(format, **text) && end - *text >= 2 && (*text)[1] >= '0') {
        *text += 2;
        return (uint32_t)load_unsigned(*text - 2, 2);
    }
    wchar_t wide = **text;
    size_t size = wide < 0x80
                      ? 1
                      : mbrtowc(&wide, (const char *)*text, (size_t)(end - *text), &(mbstate_t){0});
    if (size > (size_t)(end - *text))
        return *(*text)++;
    *text += size;
    return towlower((wint_t)wide);
}

struct field_hash {
    uint64_t hash;
    size_t place, digits, others;
};

/* A short number is part of a date and no name, so its place counts. */
static uint64_t end_field(struct field_hash *field)
{
    bool dated = field->others == 0 && field->digits > 0 && field->digits <= 2;
    uint64_t hash = mix(field->hash, dated ? (uint32_t)field->place + 1 : 0);
    *field = (struct field_hash){.place = field->place + 1};
    return hash;
}

static void extend_field(struct field_hash *field, uint32_t character)
{
    field->hash = mix(field->hash, character);
    field->digits += character - '0' < 10;
    field->others += character - '0' >= 10;
}

struct column_names column_names_of(const struct row_format *format, const uint8_t *header,
                                    size_t size)
{
    struct column_names names = {0};
    struct field_hash fields[DELIMITER_COUNT] = {0};
    for (const uint8_t *end = header + size; header < end;) {
        uint32_t character = next_character(format, &header, end);
        if (character == ' ' || character == '"' || character == '\'' || character == '\r' ||
            (format->csv && character == format->quote))
            continue;
        names.in_order = mix(names.in_order, character);
        for (size_t i = 0; i < DELIMITER_COUNT; i++) {
            if (character == (NAME_DELIMITERS[i] ? (uint8_t)NAME_DELIMITERS[i] : format->delimiter))
                names.in_any_order[i] += end_field(&fields[i]);
            else
                extend_field(&fields[i], character);
        }
    }
    for (size_t i = 0; i < DELIMITER_COUNT; i++)
        names.in_any_order[i] += end_field(&fields[i]);
    return names;
}

enum names_relation column_names_compare(const struct column_names *a, const struct column_names *b)
{
    if (a->in_order == b->in_order)
        return NAMES_SAME;
    for (size_t i = 0; i < DELIMITER_COUNT; i++)
        if (a->in_any_order[i] == b->in_any_order[i])
            return NAMES_REORDERED;
    return NAMES_OTHER;
}

uint64_t column_names_hash(const struct row_format *format, struct span row)
{
    return column_names_of(format, row.data, row.size).in_any_order[DELIMITER_COUNT - 1];
}

uint64_t column_name_hash(const struct row_format *format, struct span text)
{
    uint64_t hash = 0;
    text = span_without_spaces(text);
    for (const uint8_t *end = text.data + text.size; text.data < end;)
        hash = mix(hash, next_character(format, &text.data, end));
    return hash;
}

bool column_name_is(const struct row_format *format, struct span text, const char *name)
{
    struct span a = span_without_spaces(text);
    struct span b = span_without_spaces(span_of(name));
    if (a.size == 0 || b.size == 0)
        return a.size == b.size;
    const uint8_t *a_end = a.data + a.size, *b_end = b.data + b.size;
    while (a.data < a_end && b.data < b_end)
        if (next_character(format, &a.data, a_end) != next_character(format, &b.data, b_end))
            return false;
    return a.data == a_end && b.data == b_end;
}

bool column_names_are_alike(const char *a, const char *b)
{
    static const struct row_format UTF_8;
    return column_name_is(&UTF_8, span_of(a), b);
}
