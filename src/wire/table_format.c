#include "wire/table_format.h"

#include "base/text.h"

/* Reads a letter and its number, which may be padded with spaces. Moves only on success. */
static bool take_field(const char **text, char letter, int min, int max, int *value)
{
    if (**text != letter)
        return false;
    const char *next = *text + 1 + strspn(*text + 1, " ");
    bool negative = *next == '-';
    next += negative;
    size_t digits = strspn(next, "0123456789");
    if (digits == 0 || digits > 3)
        return false;
    int number = 0;
    for (; digits > 0; digits--)
        number = number * 10 + (*next++ - '0');
    number = negative ? -number : number;
    if (number < min || number > max)
        return false;
    *value = number;
    *text = next + strspn(next, " ");
    return true;
}

static bool parse_csvopt(struct table_format *table, const char *text)
{
    static const char *const TERMINATORS[] = {"\n", "\n", "\r", "\r\n"};
    int csv, escape, quote, header, line_end = 0;
    /* Clients print a signed char, so a byte above 127 may come as a negative number. */
    if (!take_field(&text, 'm', 0, 1, &csv) || !take_field(&text, 'x', -128, 255, &escape) ||
        !take_field(&text, 'q', -128, 255, &quote))
        return false;
    bool line_end_first = take_field(&text, 'n', 0, 3, &line_end);
    if (!take_field(&text, 'h', 0, 1, &header))
        return false;
    if (!line_end_first)
        take_field(&text, 'n', 0, 3, &line_end);
    table->rows.csv = csv;
    table->rows.escape = (uint8_t)escape;
    table->rows.quote = (uint8_t)quote;
    table->header_row = header;
    table->terminator_named = line_end != 0;
    row_format_set_terminator(&table->rows, TERMINATORS[line_end]);
    return *text == '\0';
}

static enum status parse_delimiter(struct table_format *table, const char *hex,
                                   const char *length_text, struct error *error)
{
    size_t digits = hex ? strlen(hex) : 0;
    if (digits % 2 != 0 || (hex && strspn(hex, "0123456789abcdefABCDEF") != digits))
        return error_refuse(error, 400, "invalid EOL encoding",
                            "the X-GP-LINE-DELIM-STR header must be pairs of hex digits");
    int64_t length = -1;
    if ((length_text && !text_to_integer(length_text, -1, ROW_TERMINATOR_LIMIT, &length)) ||
        (length < 0 ? 0 : (size_t)length) != digits / 2)
        return error_refuse(error, 400, "invalid EOL length",
                            "the X-GP-LINE-DELIM-LENGTH header must be the terminator's length, "
                            "up to %d",
                            ROW_TERMINATOR_LIMIT);
    if (digits == 0)
        return STATUS_OK;
    for (size_t i = 0; i < digits / 2; i++)
        table->rows.terminator[i] = (uint8_t)text_hex_byte(hex + 2 * i);
    table->rows.terminator_size = digits / 2;
    table->terminator_named = true;
    return STATUS_OK;
}

enum status table_format_parse(struct table_format *table, const char *csvopt,
                               const char *delimiter, const char *delimiter_length,
                               struct error *error)
{
    row_format_set_terminator(&table->rows, "\n");
    if (csvopt && !parse_csvopt(table, csvopt))
        return error_refuse(error, 400, "bad request, csvopt doesn't match the format",
                            "the X-GP-CSVOPT header '%.64s' is not of the form m1x34q34n0h0",
                            csvopt);
    return parse_delimiter(table, delimiter, delimiter_length, error);
}
