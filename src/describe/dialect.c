#include "describe/dialect.h"

/* Control bytes that are no likely delimiter. */
static const char UNUSED_QUOTES[] = "\b\16\17\20\21\22\23\25\26\27\30\31";

struct delimiter dialect_delimiter(const struct dialect *dialect)
{
    struct delimiter delimiter = {{(char)dialect->format.delimiter}};
    if (*dialect->file_delimiter)
        memcpy(delimiter.text, dialect->file_delimiter, sizeof delimiter.text);
    return delimiter;
}

uint8_t dialect_own_delimiter(const struct dialect *dialect)
{
    struct delimiter delimiter = dialect_delimiter(dialect);
    return delimiter.text[1] || (uint8_t)*delimiter.text >= 0x80 ? 0 : (uint8_t)*delimiter.text;
}

bool dialect_is_usually_csv(const struct dialect *dialect)
{
    char first = *dialect_delimiter(dialect).text;
    return first == ',' || first == ';';
}

size_t dialect_rewrite(const struct dialect *dialect, struct span text, bool is_cut,
                       struct buffer *out)
{
    struct field_rewriting rewriting = {&dialect->format, span_of(dialect->file_delimiter), true};
    uint8_t *room = allocated(buffer_reserve(out, fields_rewritten_limit(text.size)));
    struct rewritten done = fields_rewrite(&rewriting, text, !is_cut, room);
    /* A quote that is open for most of the text is likelier a stray one. */
    if (is_cut && done.used < text.size / 2)
        done = fields_rewrite(&rewriting, text, true, room);
    buffer_commit(out, done.made);
    return done.false_quotes;
}

/* The width alone may fit by chance, so it only chooses between likely readings. */
static enum table_fit fit_against(const struct dialect *dialect, const struct dialect *other)
{
    const double likely = 0.85;
    bool is_unlikely = dialect->score < likely * other->score && other->prior >= STRONG_PRIOR;
    /* Only a table can tell whether || has an empty field in it. */
    bool has_same_sign = *dialect_delimiter(dialect).text == *dialect_delimiter(other).text;
    bool decides = has_same_sign ? dialect->width != other->width : !is_unlikely;
    return dialect->fit == FIT_WIDTH && !decides ? FIT_NONE : dialect->fit;
}

bool dialect_is_better(const struct dialect *dialect, const struct dialect *other)
{
    if (fit_against(dialect, other) != fit_against(other, dialect))
        return fit_against(dialect, other) > fit_against(other, dialect);
    return dialect->score > other->score + 1e-12;
}

void format_make_csv(struct row_format *format, struct span text)
{
    for (const char *quote = UNUSED_QUOTES; *quote && row_format_lacks_escape(format); quote++) {
        if (*quote == (char)format->delimiter || memchr(text.data, *quote, text.size))
            continue;
        format->csv = true;
        format->quote = (uint8_t)*quote;
        format->escape = format->quote;
    }
}

bool format_has_unused_quote(const struct row_format *format)
{
    return format->csv && strchr(UNUSED_QUOTES, format->quote);
}
