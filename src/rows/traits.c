#include "rows/traits.h"

#include <ctype.h>

static bool has_byte(struct span text, uint8_t byte)
{
    return memchr(text.data, byte, text.size) != NULL;
}

static unsigned null_traits(struct span field)
{
    if (field.size == 0)
        return FIELD_EMPTY;
    if (span_is(field, "\"\""))
        return FIELD_FILLED | FIELD_QUOTED_EMPTY;
    if (span_is(field, "\\N"))
        return FIELD_FILLED | FIELD_NULL_MARKER;
    if (span_is(field, "NULL"))
        return FIELD_FILLED | FIELD_NULL_WORD;
    return FIELD_FILLED;
}

/* The usual case of the next function, without a look at every byte. */
static bool is_enclosed_by_doubling(uint8_t quote, struct span field)
{
    const uint8_t *last = field.data + field.size - 1;
    if (field.size < 2 || *field.data != quote || *last != quote)
        return false;
    for (const uint8_t *at = field.data + 1;; at += 2) {
        at = memchr(at, quote, (size_t)(last + 1 - at));
        if (at == last)
            return true;
        if (at[1] != quote || at + 1 == last)
            return false;
    }
}

/* Whether the quotes that a field has enclose the whole of it. */
static bool is_enclosed(const struct row_format *format, struct span field)
{
    if (format->escape == format->quote && format->pairs == PAIRS_NONE)
        return is_enclosed_by_doubling(format->quote, field);
    struct quote_state state = {0};
    for (size_t at = 0; at < field.size; at++) {
        bool was_quoted = state.quoted;
        rows_follow_quotes(format, field.data[at], &state);
        if (!was_quoted && (!state.quoted || (at > 0 && format->escape != format->quote)))
            return false;
    }
    return !state.quoted;
}

static bool has_quote(const struct row_format *format, struct span field)
{
    return format->csv && field.size > 0 &&
           (*field.data == format->quote || has_byte(field, format->quote));
}

bool field_has_stray_quote(const struct row_format *format, struct span field)
{
    return has_quote(format, field) && !is_enclosed(format, span_without_spaces(field));
}

static unsigned quote_traits(const struct row_format *format, struct span field)
{
    if (field_has_stray_quote(format, field))
        return FIELD_QUOTE_TRAITS;
    return has_quote(format, field) ? FIELD_QUOTE : 0;
}

static unsigned other_quote_traits(const struct row_format *format, struct span field)
{
    field = span_without_spaces(field);
    if (field.size == 0 || field.data[0] != '"' || (format->csv && format->quote == '"'))
        return 0;
    bool is_closed = field.size > 1 && field.data[field.size - 1] == '"';
    return is_closed ? FIELD_ENCLOSING_QUOTES : FIELD_OPENING_QUOTE;
}

/* `next` is what follows a backslash. The letters are those of PostgreSQL and of MySQL. */
static unsigned escape_traits(const struct row_format *format, uint8_t next, bool is_quoted)
{
    if (next == '.')
        return FIELD_END_MARKER;
    if (next == '\n' || next == '\r')
        return FIELD_ESCAPE | FIELD_ESCAPED_LINE_END;
    if (next == '\\' && is_quoted)
        return FIELD_ESCAPE | FIELD_QUOTED_BACKSLASHES;
    if (next == format->delimiter || ispunct(next) || strchr("bfnrtvx01234567Z", next))
        return FIELD_ESCAPE;
    return FIELD_ODD_BACKSLASH;
}

static unsigned backslash_traits(const struct row_format *format, struct span field)
{
    if (!has_byte(field, '\\') || span_is(field, "\\N"))
        return 0;
    bool is_quoted = format->csv && field.data[0] == format->quote;
    struct quote_state state = {0};
    unsigned traits = 0;
    for (size_t at = 0; at < field.size; at++) {
        if (rows_follow_pairs(format, field.data[at], &state) || field.data[at] != '\\')
            continue;
        /* At the field's end, it stands before a delimiter or a line end. */
        if (++at == field.size)
            return traits | FIELD_ESCAPE;
        traits |= escape_traits(format, field.data[at], is_quoted);
        rows_follow_pairs(format, field.data[at], &state);
    }
    return traits;
}

static bool is_ascii(struct span text)
{
    for (size_t at = 0; at < text.size; at++)
        if (text.data[at] >= 0x80)
            return false;
    return true;
}

unsigned field_traits(const struct row_format *format, struct span field, unsigned wanted)
{
    unsigned traits = null_traits(field);
    if (wanted & FIELD_QUOTE_TRAITS)
        traits |= quote_traits(format, field);
    if (wanted & FIELD_OTHER_QUOTE_TRAITS)
        traits |= other_quote_traits(format, field);
    if (wanted & FIELD_BACKSLASH_TRAITS)
        traits |= backslash_traits(format, field);
    if ((wanted & FIELD_ZERO_BYTE) && has_byte(field, 0))
        traits |= FIELD_ZERO_BYTE;
    if ((wanted & FIELD_NOT_ASCII) && !is_ascii(field))
        traits |= FIELD_NOT_ASCII;
    return traits & wanted;
}

unsigned field_traits_possible(const struct row_format *format, struct span rows, unsigned wanted)
{
    const struct {
        unsigned traits;
        uint8_t byte;
    } needs[] = {
        {FIELD_QUOTE_TRAITS, format->quote},
        {FIELD_OTHER_QUOTE_TRAITS | FIELD_QUOTED_EMPTY, '"'},
        {FIELD_BACKSLASH_TRAITS | FIELD_NULL_MARKER, '\\'},
        {FIELD_ZERO_BYTE, 0},
    };
    for (size_t i = 0; i < COUNT_OF(needs); i++)
        if ((wanted & needs[i].traits) && !has_byte(rows, needs[i].byte))
            wanted &= ~needs[i].traits;
    if ((wanted & FIELD_NULL_WORD) &&
        (!has_byte(rows, 'U') || !memmem(rows.data, rows.size, "NULL", strlen("NULL"))))
        wanted &= ~(unsigned)FIELD_NULL_WORD;
    return wanted;
}

static struct span without_quotes(struct span field)
{
    field = span_without_spaces(field);
    if (field.size > 1 && field.data[0] == '"' && field.data[field.size - 1] == '"')
        field = (struct span){field.data + 1, field.size - 2};
    return span_without_spaces(field);
}

static bool starts_with_word(struct span text, const char *word)
{
    size_t length = strlen(word);
    return text.size >= length && strncasecmp((const char *)text.data, word, length) == 0 &&
           (text.size == length || !isalpha(text.data[length]));
}

bool field_starts_footer(struct span field)
{
    static const char *const WORDS[] = {"total", "totals", "grand total", "sum",  "trailer",
                                        "trl",   "end",    "eof",         "count"};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (starts_with_word(without_quotes(field), WORDS[i]))
            return true;
    return false;
}

bool field_is_total(struct span field)
{
    field = without_quotes(field);
    return starts_with_word(field, "total") && field.size <= strlen("total:");
}

unsigned last_row_traits(const struct span *fields, size_t count)
{
    size_t filled = 0;
    for (size_t i = 0; i < count; i++)
        filled += without_quotes(fields[i]).size > 0;
    if (filled == 0)
        return ROW_OF_EMPTY_FIELDS;
    bool sums_up = field_starts_footer(*fields) && (filled < count || field_is_total(*fields));
    if (sums_up)
        return ROW_OF_TOTALS;
    return count > 1 && filled == 1 && without_quotes(*fields).size > 0 ? ROW_OF_ONE_VALUE : 0;
}
