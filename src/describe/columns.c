/* Decides on the header, and gives each column a name and a type that loses nothing. */
#include "describe/description.h"

#include "base/text.h"
#include "describe/kinds.h"
#include "describe/rows.h"
#include "rows/column_names.h"

struct tally {
    unsigned kinds;
    size_t values, typed, empty, null_words;
    struct span example; /* the last value that took kinds away */
    struct span untyped; /* the first that is mere text */
};

static const struct {
    unsigned kinds;
    const char *type, *doubt;
} TYPES[] = {
    {KIND_INTEGER, "bigint", NULL},
    {KIND_NUMBER, "numeric", NULL},
    {KIND_BOOLEAN, "boolean", NULL},
    {KIND_DATE, "date", NULL},
    {KIND_TIMESTAMP, "timestamp", NULL},
    {KIND_INSTANT, "timestamptz", NULL},
    {KIND_TIME, "time", NULL},
    {KIND_UUID, "uuid", NULL},
    {KIND_DIGITS, "text", "digits that a number would not keep"},
    {KIND_DAY_FIRST | KIND_MONTH_FIRST, "text", "undecided: day or month first"},
    {KIND_DAY_FIRST, "text", "dates with the day first, for to_date()"},
    {KIND_MONTH_FIRST, "text", "dates with the month first, for to_date()"},
    {KIND_COMMA_DECIMAL | KIND_COMMA_THOUSANDS, "text", "undecided: decimal commas or thousands"},
    {KIND_COMMA_DECIMAL, "text", "numbers with decimal commas"},
    {KIND_COMMA_THOUSANDS, "text", "numbers with commas between thousands"},
    {0, "text", NULL},
};

static bool is_text(struct span field, const char *text)
{
    return field.size == strlen(text) && memcmp(field.data, text, field.size) == 0;
}

static void count_field(const struct description *description, struct tally *tally,
                        struct span field, struct buffer *scratch)
{
    tally->empty += field.size == 0;
    tally->null_words += is_text(field, "NULL");
    if (is_text(field, description->null))
        return;
    unsigned kinds = kinds_of(field_text(&description->format, field, scratch));
    if (tally->kinds & ~kinds)
        tally->example = field;
    if (kinds == 0 && !tally->untyped.data)
        tally->untyped = field;
    tally->kinds &= kinds;
    tally->typed += kinds != 0;
    tally->values++;
}

/* Where each column stands in a file, by its header. False if one is not there exactly once. */
static bool find_places(const struct description *description, const struct sampled_file *file,
                        size_t *places)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t width = row_fields(&description->format, file->rows, fields, COLUMN_LIMIT), found = 0,
           matches = 0;
    memset(places, 0xFF, description->column_count * sizeof *places);
    for (size_t place = 0; place < width; place++) {
        const char *text = field_text(&description->format, fields[place], &scratch);
        struct span name = {(const uint8_t *)text, strlen(text)};
        for (size_t i = 0; i < description->column_count; i++) {
            if (!description->columns[i].name ||
                !column_name_is(&description->format, name, description->columns[i].name))
                continue;
            matches++;
            found += places[i] == SIZE_MAX;
            places[i] = place;
        }
    }
    buffer_free(&scratch);
    return found == description->column_count && matches == found;
}

/* Counts from each file's row `first` on. Returns whether some file has another order. */
static bool count_rows(const struct description *description, size_t first, struct tally *tallies)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t places[COLUMN_LIMIT];
    bool reordered = false;
    for (size_t i = 0; i < description->column_count; i++)
        tallies[i] = (struct tally){.kinds = KIND_ANY};
    for (const struct sampled_file *file = description->files;
         file < description->files + description->file_count; file++) {
        bool by_name = file->row_count > 0 && find_places(description, file, places);
        for (size_t i = 0; i < description->column_count && by_name; i++)
            reordered |= places[i] != i;
        for (size_t row = first; row < file->row_count; row++) {
            row_fields(&description->format, &file->rows[row], fields, COLUMN_LIMIT);
            for (size_t i = 0; i < description->column_count; i++)
                count_field(description, &tallies[i], fields[by_name ? places[i] : i], &scratch);
        }
    }
    buffer_free(&scratch);
    return reordered;
}

static void name_columns(struct description *description, const struct sampled_file *file)
{
    const struct string_list *given = &description->given.columns;
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    row_fields(&description->format, file->rows, fields, COLUMN_LIMIT);
    description->column_count =
        given->count > 0 ? size_min(given->count, description->width) : description->width;
    description->columns =
        description_need(calloc(description->column_count, sizeof *description->columns));
    for (size_t i = 0; i < description->column_count; i++)
        description->columns[i].name = description_need(
            strdup(given->count > 0 ? given->items[i]
                                    : field_text(&description->format, fields[i], &scratch)));
    buffer_free(&scratch);
}

/* The columns have the first row's values as their names, and the tallies are of the other rows. */
static bool guess_header(struct description *description, const struct sampled_file *file,
                         const struct tally *tallies)
{
    size_t places[COLUMN_LIMIT], typed = 0, empty = 0, unfitting = 0;
    for (size_t i = 0; i < description->column_count; i++) {
        const char *name = description->columns[i].name;
        bool is_null = !*name || strcmp(name, "N") == 0 || strcmp(name, "\\N") == 0 ||
                       strcmp(name, "NULL") == 0;
        unfitting +=
            !is_null && tallies[i].values > 0 && tallies[i].kinds != 0 && kinds_of(name) == 0;
        typed += kinds_of(name) != 0;
        empty += is_null;
    }
    if (unfitting > 0 && typed == 0)
        return true;
    bool likely =
        unfitting > typed || (typed == 0 && empty == 0 && find_places(description, file, places));
    for (size_t i = 1; i < description->file_count && likely; i++)
        likely = description->files[i].row_count == 0 ||
                 find_places(description, &description->files[i], places);
    if (typed < description->column_count && (!likely || description->file_count == 1)) {
        description_note(
            description,
            likely ? "Undecided: the first row is taken for a header. If it is data, remove HEADER:"
                   : "Undecided: the first row is taken for data. If it is a header, add HEADER:");
        description_note(description, "  | %s", description_excerpt(file->rows->text).text);
    }
    return likely;
}

static void choose_type(struct described_column *column, const struct tally *tally,
                        bool has_decimal_commas)
{
    size_t row = 0;
    unsigned kinds = tally->values > 0 ? tally->kinds : 0;
    while ((kinds & TYPES[row].kinds) != TYPES[row].kinds)
        row++;
    const char *doubt = TYPES[row].doubt;
    if (TYPES[row].kinds == KIND_NUMBER && (kinds & KIND_COMMA_DECIMAL) && has_decimal_commas)
        doubt = "undecided: decimal points or thousands";
    text_copy(column->type.text, sizeof column->type.text, doubt ? "text" : TYPES[row].type);
    if (doubt)
        column->note = description_need(
            text_format("%s, as in %s", doubt, description_excerpt(tally->example).text));
    else if (tally->untyped.data && tally->typed * 2 > tally->values)
        column->note = description_need(text_format("most values have a type, but not '%s'",
                                                    description_excerpt(tally->untyped).text));
}

/* Semicolons and decimal commas are the marks of the countries that write 1.234 for 1234. */
static void choose_types(struct description *description, const struct tally *tallies)
{
    bool has_decimal_commas = description->format.delimiter == ';';
    for (size_t i = 0; i < description->column_count; i++)
        has_decimal_commas |=
            (tallies[i].kinds & (KIND_COMMA_DECIMAL | KIND_NUMBER)) == KIND_COMMA_DECIMAL;
    for (size_t i = 0; i < description->column_count; i++)
        choose_type(&description->columns[i], &tallies[i], has_decimal_commas);
}

/* A table has one word for NULL, so this one serves only if no field is empty. */
static void try_null_word(struct description *description, struct tally *tallies)
{
    size_t empty = 0, words = 0;
    for (size_t i = 0; i < description->column_count; i++) {
        empty += tallies[i].empty;
        words += tallies[i].null_words;
    }
    if (words == 0 || *description->null)
        return;
    description_note(description,
                     empty > 0
                         ? "Undecided: the word NULL is kept as text, since empty fields are NULL."
                         : "The word NULL is taken for NULL.");
    description->null = empty > 0 ? "" : "NULL";
    count_rows(description, description->has_header, tallies);
}

static void check_headers(struct description *description, const struct sampled_file *first)
{
    size_t places[COLUMN_LIMIT];
    for (const struct sampled_file *file = first;
         file < description->files + description->file_count; file++) {
        if (file->row_count == 0 || find_places(description, file, places) ||
            (file->rows->text.size == first->rows->text.size &&
             memcmp(file->rows->text.data, first->rows->text.data, file->rows->text.size) == 0))
            continue;
        description_note(description, "Undecided: %s has other names in its header:", file->name);
        description_note(description, "  | %s", description_excerpt(file->rows->text).text);
        break;
    }
}

bool columns_guess(struct description *description, struct error *error)
{
    const struct sampled_file *file = description->files;
    while (file->row_count == 0 && file + 1 < description->files + description->file_count)
        file++;
    if (description->width > COLUMN_LIMIT || file->row_count == 0) {
        error_set(error, description->width > COLUMN_LIMIT
                             ? "the rows have more than the 1600 columns that a table can"
                             : "there are no rows to describe");
        return false;
    }
    struct tally tallies[COLUMN_LIMIT];
    bool selects = description->given.columns.count > 0;
    name_columns(description, file);
    bool reordered = count_rows(description, 1, tallies);
    description->has_header = selects || description->header_given ||
                              description->given.headers != HEADERS_USUAL ||
                              guess_header(description, file, tallies);
    if (description->has_header)
        check_headers(description, file);
    for (size_t i = 0; i < description->column_count && !description->has_header; i++) {
        free(description->columns[i].name);
        description->columns[i].name = NULL;
    }
    if (!description->has_header)
        reordered = count_rows(description, 0, tallies);
    if (reordered && !selects) {
        description_note(description, "The files have their columns in different orders.");
        description_name_columns(description, false);
    }
    if (reordered || selects)
        description_name_delimiter(description);
    try_null_word(description, tallies);
    choose_types(description, tallies);
    return true;
}
