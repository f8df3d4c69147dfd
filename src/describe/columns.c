/* Gives each column a name and a type that loses nothing. */
#include "describe/description.h"

#include "base/text.h"
#include "describe/rows.h"
#include "rows/column_names.h"
#include "rows/kinds.h"

struct tally {
    unsigned kinds, date_orders;
    size_t values, typed, empty, quoted_empty, null_words;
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

static void count_field(const struct description *description, struct tally *tally,
                        struct span field, struct buffer *scratch)
{
    tally->empty += field.size == 0;
    tally->quoted_empty += span_is(field, "\"\"");
    tally->null_words += span_is(field, "NULL");
    if (span_is(field, description->null))
        return;
    unsigned kinds = kinds_of(field_text(&description->format, field, scratch));
    if (tally->kinds & ~kinds)
        tally->example = field;
    if (kinds == 0 && !tally->untyped.data)
        tally->untyped = field;
    unsigned orders = kinds & (KIND_DAY_FIRST | KIND_MONTH_FIRST);
    /* Dates that contradict each other leave both open. */
    if (orders)
        tally->date_orders =
            tally->date_orders & orders ? tally->date_orders & orders : tally->date_orders | orders;
    tally->kinds &= kinds;
    tally->typed += kinds != 0;
    tally->values++;
}

static size_t find_column(const struct description *description, const char *name)
{
    size_t i = 0;
    while (i < description->column_count &&
           !column_name_is(&description->format, span_of(name), description->columns[i].name))
        i++;
    return i;
}

/* Where each column stands in a file, or SIZE_MAX. Returns how many it has; 0 if any twice. */
static size_t find_places(const struct description *description, const struct sampled_file *file,
                          size_t *places)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t width = file->header.width > 0
                       ? row_fields(&description->format, &file->header, fields, COLUMN_LIMIT)
                       : 0;
    size_t found = 0;
    bool is_doubled = false;
    memset(places, 0xFF, COLUMN_LIMIT * sizeof *places);
    for (size_t place = 0; place < width; place++) {
        size_t i =
            find_column(description, field_text(&description->format, fields[place], &scratch));
        if (i == description->column_count)
            continue;
        is_doubled |= places[i] != SIZE_MAX;
        places[i] = place;
        found++;
    }
    buffer_free(&scratch);
    return is_doubled ? 0 : found;
}

static void count_rows(const struct description *description, bool by_name, struct tally *tallies)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t places[COLUMN_LIMIT];
    for (size_t i = 0; i < description->column_count; i++) {
        tallies[i] = (struct tally){.kinds = KIND_ANY};
        places[i] = i;
    }
    for (const struct sampled_file *file = description->files;
         file < description->files + description->file_count; file++) {
        if (by_name)
            find_places(description, file, places);
        for (size_t row = 0; row < file->row_count; row++) {
            size_t width = row_fields(&description->format, &file->rows[row], fields, COLUMN_LIMIT);
            for (size_t i = 0; i < description->column_count; i++)
                if (places[i] < width)
                    count_field(description, &tallies[i], fields[places[i]], &scratch);
        }
    }
    buffer_free(&scratch);
}

static void add_column(struct description *description, const char *name)
{
    description->columns[description->column_count++].name = allocated(strdup(name));
}

/* A second row of the header has the names that the first leaves out. */
static void name_columns(struct description *description, const struct sampled_file *file)
{
    const struct row_format *format = &description->format;
    struct span first[COLUMN_LIMIT], second[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t firsts = file->header.width ? row_fields(format, &file->header, first, COLUMN_LIMIT) : 0;
    size_t seconds = file->second_header.width
                         ? row_fields(format, &file->second_header, second, COLUMN_LIMIT)
                         : 0;
    if (description->lacks_first_name)
        add_column(description, "row_name");
    for (size_t i = 0; description->column_count < description->width; i++) {
        const char *name = i < firsts ? field_text(format, first[i], &scratch) : "";
        add_column(description,
                   *name || i >= seconds ? name : field_text(format, second[i], &scratch));
    }
    buffer_free(&scratch);
}

static void drop_columns(struct description *description)
{
    while (description->column_count > 0)
        free(description->columns[--description->column_count].name);
}

/* Adds the names of a file that are new, if there is room. */
static void add_names(struct description *description, const struct sampled_file *file)
{
    struct span fields[COLUMN_LIMIT];
    struct buffer scratch = {0};
    size_t width = row_fields(&description->format, &file->header, fields, COLUMN_LIMIT);
    for (size_t i = 0; i < width && description->column_count < COLUMN_LIMIT; i++) {
        const char *name = field_text(&description->format, fields[i], &scratch);
        if (find_column(description, name) == description->column_count)
            add_column(description, name);
    }
    buffer_free(&scratch);
}

/* The first file whose header is not that of the first, or NULL. */
static const struct sampled_file *find_other_header(const struct description *description)
{
    const struct row_format *format = &description->format;
    struct column_names first = {0};
    for (size_t i = 0; i < description->file_count && description->has_header; i++) {
        struct span text = description->files[i].header.text;
        while (text.size > 0 && strchr("\r\n", text.data[text.size - 1]))
            text.size--;
        struct column_names names = column_names_of(format, text.data, text.size);
        if (i > 0 && text.size > 0 && column_names_compare(&first, &names) != NAMES_SAME)
            return &description->files[i];
        first = i == 0 ? names : first;
    }
    return NULL;
}

/* Takes the names of all files, if each shares most of its own with those before it. Returns
 * whether it has; `*is_lacked` says that some file lacks one. */
static bool unite_names(struct description *description, bool *is_lacked)
{
    size_t places[COLUMN_LIMIT], fewest = SIZE_MAX;
    if (description->has_moved_header || (description->doubts & 1U << DOUBT_WIDTH))
        return false;
    for (const struct sampled_file *file = description->files;
         file < description->files + description->file_count; file++) {
        if (file->header.width == 0)
            continue;
        size_t known = find_places(description, file, places), before = description->column_count;
        add_names(description, file);
        if (known * 2 < size_min(before, file->header.width) ||
            find_places(description, file, places) < file->header.width)
            return false;
        fewest = size_min(fewest, file->header.width);
    }
    *is_lacked = fewest < description->column_count;
    if (*is_lacked && !*description->null)
        description_make_csv(&description->format, description_best_sample(description));
    return !*is_lacked || strcmp(description->null, description->format.csv ? "" : "\\N") == 0;
}

/* Returns whether they are matched by name. */
static bool choose_columns(struct description *description)
{
    const struct string_list *given = &description->given.columns;
    const struct sampled_file *other = find_other_header(description);
    bool is_lacked = false;
    for (size_t i = 0; i < size_min(given->count, COLUMN_LIMIT); i++)
        add_column(description, given->items[i]);
    if (given->count == 0 && !(other && unite_names(description, &is_lacked))) {
        drop_columns(description);
        name_columns(description, description->files);
        if (other) {
            description_doubt(description, DOUBT_HEADER,
                              "Undecided: %s has other names in its header:", other->name);
            description_note(description, "  | %s", text_excerpt(other->header.text).text);
        }
        return false;
    }
    if (given->count == 0)
        description_note(description, is_lacked
                                          ? "Some files lack some of the columns."
                                          : "The files have their columns in different orders.");
    description->fills_missing = false;
    description_name_columns(description, is_lacked);
    description_name_delimiter(description);
    return true;
}

static void choose_type(struct described_column *column, const struct tally *tally,
                        bool has_decimal_commas)
{
    size_t row = 0;
    unsigned kinds = tally->values > 0 ? tally->kinds : 0;
    while ((kinds & TYPES[row].kinds) != TYPES[row].kinds)
        row++;
    const char *doubt = TYPES[row].doubt;
    column->has_values = tally->values > 0;
    column->date_orders = tally->date_orders;
    if (TYPES[row].kinds == KIND_NUMBER && (kinds & KIND_COMMA_DECIMAL) && has_decimal_commas)
        doubt = "undecided: decimal points or thousands";
    text_copy(column->type.text, sizeof column->type.text, doubt ? "text" : TYPES[row].type);
    if (doubt)
        column->note =
            allocated(text_format("%s, as in %s", doubt, text_excerpt(tally->example).text));
    else if (tally->untyped.data && tally->typed * 2 > tally->values)
        column->note = allocated(text_format("most values have a type, but not '%s'",
                                             text_excerpt(tally->untyped).text));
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

/* A table has one text for NULL, so the word serves only if no field is empty. A CSV that has both
 * "" and bare empty fields means NULL by the latter, as PostgreSQL's does. */
static void choose_null(struct description *description, bool by_name, struct tally *tallies)
{
    size_t empty = description->kept_blanks, quoted = 0, words = 0;
    for (size_t i = 0; i < description->column_count; i++) {
        empty += tallies[i].empty;
        quoted += tallies[i].quoted_empty;
        words += tallies[i].null_words;
    }
    bool has_marker = *description->null != '\0';
    if (description->chosen.null ||
        (has_marker ? empty == 0 || !description->format.csv : words == 0))
        return;
    const char *word = has_marker ? "\\N" : "the word NULL";
    if (empty > 0 && quoted > 0) {
        description_note(description, "Empty fields are NULL, so %s is kept as text.", word);
        description->null = "";
    } else if (has_marker) {
        description_doubt(description, DOUBT_NULL,
                          "Undecided: \\N is taken for NULL, and an empty field for empty text.");
    } else if (empty > 0) {
        description_doubt(description, DOUBT_NULL,
                          "Undecided: the word NULL is kept as text, since empty fields are NULL.");
    } else {
        description_doubt(description, DOUBT_NULL, "The word NULL is taken for NULL.");
        description->null = "NULL";
    }
    count_rows(description, by_name, tallies);
}

bool columns_guess(struct description *description, struct error *error)
{
    if (description->width > COLUMN_LIMIT || description->width == 0) {
        error_set(error, description->width > COLUMN_LIMIT
                             ? "the rows have more than the 1600 columns that a table can"
                             : "there are no rows to describe");
        return false;
    }
    struct tally tallies[COLUMN_LIMIT];
    description->columns = allocated(calloc(COLUMN_LIMIT, sizeof *description->columns));
    bool by_name = choose_columns(description);
    count_rows(description, by_name, tallies);
    choose_null(description, by_name, tallies);
    choose_types(description, tallies);
    return true;
}
