/* Matches the files' columns with the table's: by name where they have names, and else in order. */
#include "copy/load_plan.h"

#include "rows/column_names.h"
#include "rows/kinds.h"

static bool has_names(const struct load_plan *plan)
{
    const struct description *description = &plan->description;
    return (description->has_header || description->is_columnar) && description->column_count > 0;
}

/* The very spelling wins. */
static const struct table_column *find_column(const struct load_plan *plan, const char *name)
{
    const struct table_column *alike = NULL;
    for (const struct table_column *column = plan->columns;
         column < plan->columns + plan->column_count; column++) {
        if (strcmp(column->name, name) == 0)
            return column;
        if (!alike && column_names_are_alike(column->name, name))
            alike = column;
    }
    return alike;
}

static size_t find_field(const struct load_plan *plan, const char *name)
{
    size_t alike = SIZE_MAX;
    for (size_t i = 0; i < plan->names.count; i++) {
        if (strcmp(plan->names.items[i], name) == 0)
            return i;
        if (alike == SIZE_MAX && column_names_are_alike(plan->names.items[i], name))
            alike = i;
    }
    return alike;
}

/* What a trailing delimiter makes. */
static bool is_spare(const struct load_plan *plan, size_t field)
{
    const struct described_column *column = &plan->description.columns[field];
    return field < plan->description.column_count && !*column->name && !column->has_values;
}

/* Whether --columns chooses among the files' names. Otherwise it names their fields in order. */
static bool chooses_by_name(const struct load_plan *plan, const struct job *job)
{
    bool has_all = has_names(plan) && job->columns.count > 0;
    for (size_t i = 0; i < job->columns.count && has_all; i++)
        has_all = find_field(plan, job->columns.items[i]) != SIZE_MAX;
    return has_all;
}

bool matching_has_tables_names(const struct load_plan *plan, const struct job *job)
{
    bool has_all = has_names(plan);
    for (size_t i = 0; i < plan->names.count && has_all; i++)
        has_all = is_spare(plan, i) || find_column(plan, plan->names.items[i]);
    return has_all || chooses_by_name(plan, job);
}

static bool is_wanted(const struct load_plan *plan, const struct job *job, bool by_name,
                      size_t field)
{
    bool is_named = false;
    for (size_t i = 0; i < job->columns.count && by_name; i++)
        is_named |= find_field(plan, job->columns.items[i]) == field;
    return by_name ? is_named
                   : !plan->description.columns[field].is_folder || job->creates ||
                         find_column(plan, plan->names.items[field]);
}

/* Leaves out what --columns does not name, and the folders that the table has no column for. */
static void add_columns_option(struct load_plan *plan, const struct job *job)
{
    const struct description *description = &plan->description;
    struct buffer names = {0};
    size_t count = 0;
    bool by_name = chooses_by_name(plan, job);
    for (size_t i = 0; i < description->column_count; i++)
        if (is_wanted(plan, job, by_name, i))
            url_append_column(&names, count++, description->columns[i].name);
    if (count < description->column_count && description->given.columns.count == 0)
        buffer_append_text(&plan->options, text_of(&names));
    buffer_free(&names);
}

/* Parquet's values are printed as the table's types take them. */
static void add_value_options(struct load_plan *plan)
{
    struct table_options given = plan->description.given;
    for (size_t i = 0; i < plan->names.count && plan->description.is_columnar; i++) {
        const struct table_column *column = find_column(plan, plan->names.items[i]);
        const char *type = plan->description.columns[i].type.text;
        if (column && !given.lists_as_arrays && text_has_suffix(type, "[]") &&
            column->category != 'A') {
            url_append_option(&plan->options, "lists", "json");
            given.lists_as_arrays = SWITCH_OFF;
        } else if (column && !given.binary_as_text && strcmp(type, "bytea") == 0 &&
                   column->category == 'S') {
            url_append_option(&plan->options, "binary", "text");
            given.binary_as_text = SWITCH_ON;
        } else if (column && !given.durations_as_intervals && strcmp(type, "interval") == 0 &&
                   column->category == 'N') {
            url_append_option(&plan->options, "durations", "number");
            given.durations_as_intervals = SWITCH_OFF;
        }
    }
}

bool matching_add_options(struct load_plan *plan, const struct job *job)
{
    size_t before = buffer_size(&plan->options);
    add_columns_option(plan, job);
    add_value_options(plan);
    return buffer_size(&plan->options) > before;
}

/* For --create. */
static void take_files_columns(struct load_plan *plan, const struct job *job, bool by_name)
{
    plan->columns = allocated(calloc(plan->names.count + 1, sizeof *plan->columns));
    for (size_t i = 0; i < plan->names.count; i++) {
        size_t place = plan->column_count;
        if (!is_spare(plan, i) || !has_names(plan))
            plan->columns[plan->column_count++] = (struct table_column){
                !by_name && place < job->columns.count ? job->columns.items[place]
                                                       : plan->names.items[i],
                .type = plan->description.columns[i].type.text};
    }
}

static enum status find_target(struct load_plan *plan, const struct job *job, bool by_name,
                               size_t field, struct error *error)
{
    size_t count = job->columns.count > 0 ? job->columns.count : plan->column_count;
    if (is_spare(plan, field) && (by_name || field >= count))
        return STATUS_OK;
    if (!by_name && field >= count)
        return error_set(error, "the files have %zu columns, but %s has %zu", plan->field_count,
                         job->columns.count > 0 ? "--columns" : "the table", count);
    const char *name = by_name                  ? plan->names.items[field]
                       : job->columns.count > 0 ? job->columns.items[field]
                                                : plan->columns[field].name;
    if (!(plan->targets[field] = find_column(plan, name)))
        return error_set(error, "the table %s has no column \"%s\"%s", text_of(&plan->table), name,
                         by_name ? "; choose among the files' with --columns" : "");
    for (size_t i = 0; i < field; i++)
        if (plan->targets[i] == plan->targets[field])
            return error_set(error, "two of the files' columns would go to \"%s\"", name);
    return STATUS_OK;
}

/* The database would take 01/02/2024 by its own habit, without a word. */
static enum status find_date_order(struct load_plan *plan, const struct job *job,
                                   struct error *error)
{
    const unsigned either = KIND_DAY_FIRST | KIND_MONTH_FIRST;
    unsigned possible = either;
    const char *name = NULL;
    for (size_t i = 0; i < size_min(plan->field_count, plan->description.column_count); i++) {
        unsigned kinds = plan->description.columns[i].date_orders;
        if (plan->targets[i] && plan->targets[i]->category == 'D' && kinds) {
            possible &= kinds;
            name = plan->targets[i]->name;
        }
    }
    plan->date_order = job->date_order;
    if (!name || job->date_order)
        return STATUS_OK;
    if (possible == either || possible == 0)
        return error_set(
            error,
            "the dates for \"%s\" may have the day or the month first; settle it with --date-order",
            name);
    plan->date_order = possible == KIND_DAY_FIRST ? "DMY" : "MDY";
    return STATUS_OK;
}

enum status matching_find_targets(struct load_plan *plan, const struct job *job,
                                  struct error *error)
{
    bool by_name = job->columns.count > 0 ? chooses_by_name(plan, job) : has_names(plan);
    if (job->creates)
        take_files_columns(plan, job, by_name);
    plan->field_count = plan->description.column_count > 0 ? plan->description.column_count
                        : job->columns.count > 0           ? job->columns.count
                                                           : plan->column_count;
    plan->targets = allocated(calloc(plan->field_count + 1, sizeof(void *)));
    if (job->columns.count > plan->field_count)
        return error_set(error, "--columns has %zu names, but the files have %zu columns",
                         job->columns.count, plan->field_count);
    for (size_t i = 0; i < plan->field_count; i++)
        if (find_target(plan, job, by_name, i, error) != STATUS_OK)
            return STATUS_ERROR;
    return find_date_order(plan, job, error);
}
