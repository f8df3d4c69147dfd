#include "describe/text_columns.h"

#include "describe/header_names.h"
#include "describe/known_table.h"
#include "describe/nulls.h"
#include "rows/dates.h"
#include "rows/kinds.h"
#include "rows/traits.h"

static const struct {
    enum field_trait trait;
    const char *text;
} NULL_SPELLINGS[] = {{FIELD_EMPTY, ""}, {FIELD_NULL_MARKER, "\\N"}, {FIELD_NULL_WORD, "NULL"}};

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

/* Of a column's values. Until NULL is chosen, its spellings are counted apart from the rest. */
struct tally {
    const struct known_column *known; /* or NULL */
    unsigned kinds;
    size_t values, typed;
    size_t spellings[COUNT_OF(NULL_SPELLINGS)];
    struct span example; /* the last value that took kinds away */
    struct span untyped; /* the first that is mere text */
};

struct counting {
    struct columns *columns;
    struct tally *tallies;
    const char *chosen_null; /* or NULL */
    bool guesses_types;
    struct buffer scratch;
};

static void count_kinds(struct tally *tally, struct span field, unsigned kinds, size_t times)
{
    if (tally->kinds & ~kinds)
        tally->example = field;
    if (kinds == 0 && !tally->untyped.data)
        tally->untyped = field;
    tally->kinds &= kinds;
    tally->typed += kinds != 0;
    tally->values += times;
}

static void count_field(struct counting *counting, size_t place, struct span field)
{
    const struct row_format *format = &counting->columns->format.rows;
    struct described_column *column = &counting->columns->list[place];
    struct tally *tally = &counting->tallies[place];
    unsigned traits = field_traits(format, field, FIELD_FILLED | FIELD_NULL_TRAITS);
    column->traits |= traits;
    for (size_t i = 0; i < COUNT_OF(NULL_SPELLINGS); i++) {
        if (traits & NULL_SPELLINGS[i].trait) {
            tally->spellings[i]++;
            return;
        }
    }
    if (counting->chosen_null && span_is(field, counting->chosen_null))
        return;
    if (counting->guesses_types) {
        count_kinds(tally, field, kinds_of(field_text(format, field, &counting->scratch)), 1);
    } else if (tally->known && tally->known->class == CLASS_DATE) {
        unsigned orders = date_orders_of(field_text(format, field, &counting->scratch));
        column->date_orders |= orders ? ORDER_ANY & ~orders : 0;
    }
}

static void count_file(struct counting *counting, const struct file_rows *file)
{
    const struct columns *columns = counting->columns;
    struct span fields[COLUMN_LIMIT];
    size_t places[COLUMN_LIMIT];
    for (size_t i = 0; i < columns->count; i++)
        places[i] = i;
    if (columns->go_by_name)
        header_names_place(columns, file, places);
    for (size_t row = 0; row < file->data.count; row++) {
        size_t width =
            row_fields(&columns->format.rows, &file->data.rows[row], fields, COLUMN_LIMIT);
        for (size_t i = 0; i < columns->count; i++)
            if (places[i] < width)
                count_field(counting, i, fields[places[i]]);
    }
}

/* As the load would match them: by name, unless the chosen names are not all in the header. */
static void begin_tallies(struct counting *counting, const struct known_table *table)
{
    const struct columns *columns = counting->columns;
    struct string_list names = columns_own_names(columns);
    size_t chosen = 0;
    for (size_t i = 0; i < names.count; i++)
        chosen += known_column_named(table->in_order, names.items[i]) != NULL;
    bool by_name = table->order_is_chosen ? chosen >= table->in_order.count : chosen > 0;
    struct known_columns in_order = known_columns_for(table, names.count);
    for (size_t i = 0; i < names.count; i++) {
        struct tally *tally = &counting->tallies[i];
        tally->kinds = KIND_ANY;
        if (by_name)
            tally->known = known_column_named(table->in_order, names.items[i]);
        else if (i < in_order.count)
            tally->known = &in_order.list[i];
    }
    string_list_free(&names);
}

static size_t find_type(const struct tally *tally)
{
    unsigned kinds = tally->values > 0 ? tally->kinds : 0;
    size_t row = 0;
    while ((kinds & TYPES[row].kinds) != TYPES[row].kinds)
        row++;
    return row;
}

static bool is_typed(const struct tally *tally)
{
    return tally->known ? tally->known->class != CLASS_TEXT : TYPES[find_type(tally)].kinds != 0;
}

static void choose_null(struct counting *counting, const struct reading *reading,
                        struct advice *advice)
{
    struct columns *columns = counting->columns;
    struct null_evidence evidence = {
        .types_are_known = !counting->guesses_types,
        .is_stated = reading->is_stated,
        .is_csv = columns->format.rows.csv && !format_has_unused_quote(&columns->format.rows),
        .has_tabs = dialect_own_delimiter(&reading->dialect) == '\t',
        .is_like_dump = reading_is_like_dump(reading),
    };
    if (reading->layout.kept_blanks > 0)
        columns->list->traits |= FIELD_EMPTY;
    for (size_t i = 0; i < columns->count; i++) {
        if (is_typed(&counting->tallies[i]))
            evidence.in_typed |= columns->list[i].traits;
        else
            evidence.in_text |= columns->list[i].traits;
    }
    struct null_choice choice = nulls_choose(evidence);
    columns->format.null = choice.null;
    for (size_t i = 0; i < columns->count; i++)
        columns->list[i].assumed_absent =
            nulls_assumed_absent(evidence, is_typed(&counting->tallies[i]));
    if (choice.note)
        advice_note(advice, "%s", choice.note);
    if (choice.is_doubt) {
        advice->doubts |= 1U << DOUBT_NULL;
        reading_note_first(reading, choice.shown_by, "one", advice);
    }
}

/* A .csv that has \N for NULL may be a dump, and then has escapes too. */
static void judge_escapes(struct columns *columns, const struct reading *reading,
                          const struct chosen *chosen, struct advice *advice)
{
    const struct row_format *format = &columns->format.rows;
    bool has_own_rules = format->csv && format->escape == '"' && format->pairs == PAIRS_NONE;
    if (!has_own_rules || strcmp(columns->format.null, "\\N") != 0 || chosen->escape ||
        chosen->csv != SWITCH_UNSET || (reading->backslashes & FIELD_ODD_BACKSLASH))
        return;
    for (size_t i = 0; i < columns->count; i++)
        columns->list[i].assumed_absent |= FIELD_ESCAPE;
    if (!(reading->backslashes & FIELD_ESCAPE))
        return;
    advice_doubt(advice, DOUBT_ESCAPE,
                 "Undecided: backslashes are kept as they are, but a dump would mean escapes.");
    reading_note_first(reading, FIELD_ESCAPE, "one", advice);
}

static void choose_type(struct described_column *column, const struct tally *tally,
                        bool has_decimal_commas)
{
    size_t row = find_type(tally);
    const char *doubt = TYPES[row].doubt;
    if (TYPES[row].kinds == KIND_NUMBER && (tally->kinds & KIND_COMMA_DECIMAL) &&
        has_decimal_commas)
        doubt = "undecided: decimal points or thousands";
    text_copy(column->type.text, sizeof column->type.text, doubt ? "text" : TYPES[row].type);
    column->kind = doubt ? 0 : TYPES[row].kinds;
    if (doubt)
        column->note =
            allocated(text_format("%s, as in %s", doubt, text_excerpt(tally->example).text));
    else if (tally->untyped.data && tally->typed * 2 > tally->values)
        column->note = allocated(text_format("most values have a type, but not '%s'",
                                             text_excerpt(tally->untyped).text));
}

/* Semicolons and decimal commas are the marks of the countries that write 1.234 for 1234. */
static void choose_types(struct columns *columns, struct tally *tallies)
{
    bool has_decimal_commas = columns->format.rows.delimiter == ';';
    for (size_t i = 0; i < columns->count; i++) {
        struct tally *tally = &tallies[i];
        for (size_t k = 0; k < COUNT_OF(NULL_SPELLINGS); k++)
            if (tally->spellings[k] > 0 &&
                strcmp(NULL_SPELLINGS[k].text, columns->format.null) != 0)
                count_kinds(tally, span_of(NULL_SPELLINGS[k].text), 0, tally->spellings[k]);
        has_decimal_commas |=
            (tally->kinds & (KIND_COMMA_DECIMAL | KIND_NUMBER)) == KIND_COMMA_DECIMAL;
    }
    for (size_t i = 0; i < columns->count; i++)
        choose_type(&columns->list[i], &tallies[i], has_decimal_commas);
}

/* For what a file lacks, a table's server writes the format's own NULL. */
static void add_options_for_names(struct columns *columns, const struct reading *reading,
                                  const struct table_options *given, struct advice *advice)
{
    struct format_clause *format = &columns->format;
    bool is_lacked = false;
    for (size_t i = 0; i < columns->count; i++)
        is_lacked |= columns->list[i].is_lacked;
    if (is_lacked && !*format->null)
        format_make_csv(&format->rows, reading->layout.files->header.text);
    if (is_lacked && strcmp(format->null, format->rows.csv ? "" : "\\N") != 0)
        advice_note(advice, "In an external table, what a file lacks would not be NULL.");
    format->fills_missing = false;
    columns_go_by_name(columns, given, advice);
    if (!given->delimiter && format->rows.delimiter != (format->rows.csv ? ',' : '\t'))
        advice_add_option(advice, "delimiter", (char[]){(char)format->rows.delimiter, '\0'});
}

enum status text_columns_guess(struct columns *columns, const struct reading *reading,
                               const struct hints *hints, struct advice *advice,
                               struct error *error)
{
    if (reading->widths.widest > COLUMN_LIMIT)
        return error_set(error, "the rows have more than the 1600 columns that a table can");
    if (reading->widths.widest == 0)
        return error_set(error, "there are no rows to describe");
    columns->format =
        (struct format_clause){reading->dialect.format, hints->chosen.null, reading->encoding.name,
                               reading->layout.has_header, reading->widths.fills_missing};
    columns->has_names = reading->layout.has_header;
    columns->charset = reading->encoding.charset;
    columns->go_by_name = header_names_take(columns, reading, &hints->given, advice);
    struct tally *tallies = allocated(calloc(columns->count, sizeof *tallies));
    struct counting counting = {columns, tallies, hints->chosen.null,
                                .guesses_types = !known_table_exists(&hints->table)};
    begin_tallies(&counting, &hints->table);
    for (size_t i = 0; i < reading->layout.file_count; i++)
        count_file(&counting, &reading->layout.files[i]);
    if (!hints->chosen.null)
        choose_null(&counting, reading, advice);
    judge_escapes(columns, reading, &hints->chosen, advice);
    if (counting.guesses_types)
        choose_types(columns, tallies);
    if (columns->go_by_name)
        add_options_for_names(columns, reading, &hints->given, advice);
    buffer_free(&counting.scratch);
    free(tallies);
    return STATUS_OK;
}
