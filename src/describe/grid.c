#include "describe/grid.h"

#include <ctype.h>

#include "base/text.h"
#include "rows/kinds.h"

enum { GRID_ROWS = 250 };

static bool is_missing(const char *text)
{
    static const char *const WORDS[] = {"n/a", "na",  "#n/a", "null", "nan",     "none",
                                        "nil", "\\N", "-",    "?",    "unknown", "missing",
                                        ".",   "..",  "*",    "tbd"};
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        if (strcasecmp(text, WORDS[i]) == 0)
            return true;
    return false;
}

/* In prose, a space follows a comma or a semicolon. */
static bool is_suspect(const char *text, uint8_t own)
{
    for (const char *at = text; (at = strpbrk(at, "\t\1|;,")); at++)
        if ((uint8_t)*at != own && (at[1] != ' ' || !strchr(";,", *at)))
            return true;
    const char *quote = strchr(text, '"');
    return quote && !strchr(quote + 1, '"') && (quote == text || !quote[1]);
}

/* Such as 12%, $5, 14-Jan or Oct-14, but not Q1 or 12A. */
static bool looks_numeric(const char *text)
{
    size_t digits = 0, letters = 0, spaces = 0;
    for (const char *at = text; *at; at++) {
        digits += isdigit((uint8_t)*at) != 0;
        letters += isalpha((uint8_t)*at) != 0;
        spaces += *at == ' ';
    }
    bool starts_as_name = isalpha((uint8_t)*text) && (letters < 3 || text[3] != '-');
    bool is_code = letters > 0 && strlen(text) == digits + letters;
    return digits > 0 && letters <= 3 && !is_code && spaces <= 1 && !starts_as_name &&
           strlen(text) <= 32 && strlen(text) - digits - letters <= 6;
}

static struct cell cell_of(const char *text, uint8_t own)
{
    size_t length = strlen(text);
    bool is_small = length <= 4 && length > 0 && strspn(text, "0123456789") == length;
    return (struct cell){
        .class = length == 0                     ? CELL_EMPTY
                 : kinds_of(text)                ? CELL_NUMERIC
                 : is_missing(text)              ? CELL_MISSING
                 : strspn(text, "-=+") == length ? CELL_DASHES
                 : is_suspect(text, own)         ? CELL_SUSPECT
                 : looks_numeric(text)           ? CELL_NUMERIC
                                                 : CELL_TEXT,
        .shape = (isupper((uint8_t)*text) ? SHAPE_CAPITAL : 0U) |
                 (strchr(text, ' ') ? SHAPE_SPACE : 0U) |
                 (strpbrk(text, "0123456789") ? SHAPE_DIGIT : 0U) |
                 (strpbrk(text, "@/\\:.") ? SHAPE_SIGN : 0U),
        .length = length,
        .hash = text_hash(text, length),
        .number = is_small ? strtol(text, NULL, 10) : -1,
    };
}

struct grid grid_of(const struct row_format *format, uint8_t own, struct row_list list)
{
    struct grid grid = {list.rows, size_min(list.count, GRID_ROWS), .width = 1};
    for (size_t row = 0; row < grid.count; row++)
        grid.width = size_max(grid.width, size_min(list.rows[row].width, COLUMN_LIMIT));
    grid.cells = allocated(calloc(grid.count * grid.width + 1, sizeof *grid.cells));
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    for (size_t row = 0; row < grid.count; row++)
        for (size_t i = row_fields(format, &list.rows[row], fields, grid.width); i-- > 0;)
            grid.cells[row * grid.width + i] = cell_of(
                span_is(fields[i], "\\N") ? "\\N" : field_text(format, fields[i], &scratch), own);
    buffer_free(&scratch);
    return grid;
}
