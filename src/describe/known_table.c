#include "describe/known_table.h"

#include <ctype.h>

#include "describe/names.h"
#include "rows/column_names.h"
#include "rows/traits.h"

const struct known_column *known_column_named(struct known_columns columns, const char *name)
{
    char kept[NAME_LIMIT + 1];
    name_shorten(kept, name);
    for (size_t i = 0; i < columns.count; i++)
        if (strcmp(columns.list[i].name, kept) == 0)
            return &columns.list[i];
    for (size_t i = 0; i < columns.count; i++)
        if (column_names_are_alike(columns.list[i].name, kept))
            return &columns.list[i];
    return NULL;
}

/* A table's own unload has its generated columns too. */
struct known_columns known_columns_for(const struct known_table *table, size_t width)
{
    return !table->order_is_chosen && width == table->all.count ? table->all : table->in_order;
}

static struct known_columns columns_for_row(struct comparison comparison, const struct span *fields,
                                            size_t count)
{
    bool may_end_in_delimiter = fields[count - 1].size == 0 && comparison.format->delimiter != '\t';
    return known_columns_for(comparison.table, count - may_end_in_delimiter);
}

static const struct known_column *find_named(struct comparison comparison,
                                             struct known_columns columns, struct span field)
{
    struct buffer scratch = {0};
    char *name = name_to_utf8(comparison.charset, field_text(comparison.format, field, &scratch));
    const struct known_column *column = known_column_named(columns, name);
    free(name);
    buffer_free(&scratch);
    return column;
}

/* --create gives such a name as `oid` a number. */
static bool has_name(struct comparison comparison, struct known_columns columns, struct span field)
{
    if (find_named(comparison, columns, field))
        return true;
    struct buffer scratch = {0};
    char numbered[NAME_LIMIT + 1];
    name_with_suffix(numbered, field_text(comparison.format, field, &scratch), "_2");
    buffer_free(&scratch);
    return known_column_named(columns, numbered) != NULL;
}

size_t known_table_count_names(struct comparison comparison, const struct sampled_row *row)
{
    const struct known_table *table = comparison.table;
    if (!known_table_exists(table) || row->width == 0)
        return 0;
    struct span fields[COLUMN_LIMIT];
    size_t count = row_fields(comparison.format, row, fields, COLUMN_LIMIT);
    size_t named = 0, chosen = 0;
    bool has_others = false;
    for (size_t i = 0; i < count && (!has_others || table->order_is_chosen); i++) {
        if (field_traits(comparison.format, fields[i], FIELD_EMPTY | FIELD_QUOTED_EMPTY))
            continue;
        if (has_name(comparison, table->all, fields[i])) {
            named++;
            chosen += has_name(comparison, table->in_order, fields[i]);
        } else {
            has_others = true;
        }
    }
    bool has_all_chosen = table->order_is_chosen && chosen >= table->in_order.count;
    return has_all_chosen || (!has_others && chosen > 0) ? named : 0;
}

static bool is_one_of(const char *text, const char *const *words)
{
    while (*words && strcasecmp(text, *words) != 0)
        words++;
    return *words != NULL;
}

/* Generous, since the database has the last word. */
static bool looks_like(enum value_class class, const char *text)
{
    static const char *const NUMBERS[] = {"NaN", "Infinity", "-Infinity", "inf", "-inf", NULL};
    static const char *const DATES[] = {"infinity", "-infinity", "epoch", NULL};
    static const char *const TRUTHS[] = {"t",  "f",  "true", "false", "y", "n", "yes",
                                         "no", "on", "off",  "0",     "1", NULL};
    bool has_digit = strpbrk(text, "0123456789") != NULL;
    switch (class) {
    case CLASS_NUMBER:
        return (has_digit && !text[strspn(text, "0123456789+-.,eE$ ")]) || is_one_of(text, NUMBERS);
    case CLASS_DATE:
        return isdigit((uint8_t)*text) || (has_digit && strchr(text, ' ')) ||
               is_one_of(text, DATES);
    case CLASS_TRUTH:
        return is_one_of(text, TRUTHS);
    default:
        return true;
    }
}

static bool fits_column(const struct row_format *format, const struct known_column *column,
                        struct span field)
{
    if (!column || field_traits(format, field, FIELD_NULL_TRAITS))
        return true;
    struct buffer scratch = {0};
    bool fits = looks_like(column->class, field_text(format, field, &scratch));
    buffer_free(&scratch);
    return fits;
}

bool known_table_fits(struct comparison comparison, const struct sampled_row *names,
                      const struct sampled_row *row)
{
    const struct known_table *table = comparison.table;
    if (!known_table_exists(table) || row->has_stray_quote || row->width > COLUMN_LIMIT)
        return false;
    struct span fields[COLUMN_LIMIT], header[COLUMN_LIMIT];
    size_t count = row_fields(comparison.format, row, fields, COLUMN_LIMIT);
    struct known_columns in_order = columns_for_row(comparison, fields, count);
    size_t width =
        names ? row_fields(comparison.format, names, header, COLUMN_LIMIT) : in_order.count;
    bool ends_in_delimiter = !names && count == width + 1 && fields[width].size == 0;
    if (count != width && !ends_in_delimiter)
        return false;
    for (size_t i = 0; i < width; i++) {
        const struct known_column *column =
            names ? find_named(comparison, table->all, header[i]) : &in_order.list[i];
        if (!fits_column(comparison.format, column, fields[i]))
            return false;
    }
    return true;
}

bool known_table_types_row(struct comparison comparison, const struct sampled_row *row)
{
    struct span fields[COLUMN_LIMIT];
    size_t count = row_fields(comparison.format, row, fields, COLUMN_LIMIT);
    struct known_columns in_order = columns_for_row(comparison, fields, count);
    bool has_typed_value = false;
    for (size_t i = 0; i < size_min(count, in_order.count); i++) {
        const struct known_column *column = &in_order.list[i];
        if (!fits_column(comparison.format, column, fields[i]))
            return false;
        has_typed_value |= column->class != CLASS_TEXT && column->class != CLASS_OTHER &&
                           !field_traits(comparison.format, fields[i], FIELD_NULL_TRAITS);
    }
    return has_typed_value;
}
